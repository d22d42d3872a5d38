name: tabu_mgm
file: tabu_mgm.py
tenure: 5
kick: 0.05
