7 3 2
-1.1 -0.9 2.0
-2.4 -0.5 2.9
-1.3 -1.2 2.5
-0.4 -1.9 2.3
-0.1 -0.5 0.6
-0.7 -1.6 2.6
60 -25 520
* row names
old_well
north
middle
south
spring
head_2040
flux_2040
* column names
k_north
k_south
recharge
