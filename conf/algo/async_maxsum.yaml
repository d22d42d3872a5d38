name: async_maxsum
damping: 0.9
discard: true
