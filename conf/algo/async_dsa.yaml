name: async_dsa
p: 0.7
discard: true
