name: dpop
