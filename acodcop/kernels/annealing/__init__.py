"""What ACO+ runs on: its `schedule`, `gibbs` draws and `star_moves`, in each agent's own `units` of temperature.

`schedule`, `units`, `knowledge` and `stars` are rules that the kernels share with the message-passing agents.
"""
