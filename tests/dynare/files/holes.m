% Made-up numbers, some of them missing.
y = [1.7 NaN 1.2 1.9 NaN 1.4 1.6 1.1];
z = [NaN 1.5 1.8 1.3 NaN 1.7 1.2 1.6];
