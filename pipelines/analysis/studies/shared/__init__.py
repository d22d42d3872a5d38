"""What the kinds of study are made from: a `Section`, its `Series`, and the tables and figures that several have."""
