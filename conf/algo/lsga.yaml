name: lsga
copies: 10
p: 0.4
period: 10
stages: 80 # made for 800 steps; the later ones are plain DSA
