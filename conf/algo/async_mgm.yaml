name: async_mgm
discard: true
