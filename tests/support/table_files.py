"""A small sales table, to be saved in many formats."""

PLAIN = "date,sku,location,quantity\n2026-03-01,0017,Malmö,1200.5\n2026-03-13,90.750,Øst,-3\n2026-03-13,NA,Øst,4\n"
