name: maxsum_schedule
file: maxsum_schedule.py
first: 0.9
last: 0.9
horizon: 1000
