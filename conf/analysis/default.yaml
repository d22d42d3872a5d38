confidence: 0.95
significance: 0.05 # for Holm-corrected p-values
tolerance: 0.5 # percent above the best mean, within which a setting counts as good
tolerances: [0.1, 0.25, 0.5, 1.0, 2.0]
full_scale: # anything less is reported as a subset
  instances: 50
  runs: 30
  iterations: 1000
names: {} # what tables and figures call an algorithm or a class: +analysis.names.mine='My ACO'
files: [csv, md, tex, png, pdf] # the forms of tables and figures that are written beside the report
