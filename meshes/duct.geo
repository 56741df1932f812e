// A ventilation duct, 3 m long and 1 m by 0.6 m across, with a baffle on one side. Air enters at x = 0.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 3, 1, 0.6};
Box(2) = {1.2, 0, 0, 0.2, 0.45, 0.6};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Mesh.MeshSizeMax = 0.14;

Physical Surface("inlet") = Surface In BoundingBox{-0.01, -1, -1, 0.01, 2, 2};
Physical Surface("outlet") = Surface In BoundingBox{2.99, -1, -1, 3.01, 2, 2};
Physical Volume("air") = {3};
