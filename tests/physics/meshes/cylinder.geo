// Schäfer and Turek's benchmark 2D-1: a cylinder in a channel.
far = 0.04;
near = 0.003;
Point(1) = {0, 0, 0, far / 2};
Point(2) = {2.2, 0, 0, 2 * far};
Point(3) = {2.2, 0.41, 0, 2 * far};
Point(4) = {0, 0.41, 0, far / 2};
Point(5) = {0.25, 0.2, 0, near};
Point(6) = {0.2, 0.25, 0, near};
Point(7) = {0.15, 0.2, 0, near};
Point(8) = {0.2, 0.15, 0, near};
Point(9) = {0.2, 0.2, 0, near};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
  Circle(4 + i) = {4 + i, 9, 5 + i % 4};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("left") = {4};
Physical Curve("right") = {2};
Physical Surface("water") = {1};
