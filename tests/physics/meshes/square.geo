// A unit square with its lower left corner at (east, north, height), cut into 2 n² triangles.
DefineConstant[n = 8, east = 0, north = 0, height = 0];
Point(1) = {east, north, height};
Point(2) = {east + 1, north, height};
Point(3) = {east + 1, north + 1, height};
Point(4) = {east, north + 1, height};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = n + 1;
Transfinite Surface{1};

Physical Curve("left") = {4};
Physical Curve("right") = {2};
Physical Curve("outline") = {1:4};
Physical Surface("water") = {1};
