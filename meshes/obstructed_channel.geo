// The obstructed channel of Jakeman et al., "Risk-Aware Goal-Oriented Bayesian Optimal Experimental Design":
// a unit square with three blocks, one of them standing on the bottom wall. Water enters on the left.

far_size = 0.04;     // cell size in open water
corner_size = 0.005; // at the blocks' corners, where the flow is singular
strip = 0.25;        // width of the source strip

// The outline, anticlockwise from the origin and over the standing block.
Point(1) = {0, 0, 0};
Point(2) = {strip, 0, 0};
Point(3) = {4/7, 0, 0};
Point(4) = {4/7, 1/4, 0};
Point(5) = {5/7, 1/4, 0};
Point(6) = {5/7, 0, 0};
Point(7) = {1, 0, 0};
Point(8) = {1, 1, 0};
Point(9) = {strip, 1, 0};
Point(10) = {0, 1, 0};
For i In {1:10}
  Line(i) = {i, i % 10 + 1};
EndFor
Line(11) = {2, 9};

// The two free-standing blocks, by their lower left corners.
left[] = {2/7, 4/7};
bottom[] = {1/4, 1/2};
For b In {0:1}
  first = 20 + 10*b;
  Point(first) = {left[b], bottom[b], 0};
  Point(first + 1) = {left[b] + 1/7, bottom[b], 0};
  Point(first + 2) = {left[b] + 1/7, bottom[b] + 1/4, 0};
  Point(first + 3) = {left[b], bottom[b] + 1/4, 0};
  For i In {0:3}
    Line(first + i) = {first + i, first + (i + 1) % 4};
  EndFor
  Curve Loop(first) = {first:first + 3};
EndFor

Curve Loop(1) = {1, 11, 9, 10};
Curve Loop(2) = {2:8, -11};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 20, 30};

Physical Curve("inlet") = {10};
Physical Curve("outlet") = {7};
Physical Curve("walls") = {1, 2, 6, 8, 9};
Physical Curve("obstacles") = {3:5, 20:23, 30:33};
Physical Surface("source") = {1};
Physical Surface("water") = {2};

Field[1] = Distance;
Field[1].PointsList = {4, 5, 20:23, 30:33};
Field[2] = Threshold;
Field[2].InField = 1;
Field[2].SizeMin = corner_size;
Field[2].SizeMax = far_size;
Field[2].DistMin = 0;
Field[2].DistMax = 0.08;
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
