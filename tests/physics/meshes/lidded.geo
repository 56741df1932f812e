// The unit square in quadrilaterals, with a name for its top.
Include "square.geo";
Recombine Surface{1};
Physical Curve("lid") = {3};
