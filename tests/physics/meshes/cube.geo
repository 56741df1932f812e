// A unit cube, cut into 6 n³ tetrahedra.
DefineConstant[n = 3];
Point(1) = {0, 0, 0};
edge[] = Extrude{0, 1, 0}{Point{1}; Layers{n};};
left[] = Extrude{0, 0, 1}{Curve{edge[1]}; Layers{n};};
cube[] = Extrude{1, 0, 0}{Surface{left[1]}; Layers{n};};

Physical Surface("left") = {left[1]};
Physical Surface("right") = {cube[0]};
Physical Surface("outline") = {left[1], cube[0], cube[{2:5}]};
Physical Volume("water") = {cube[1]};
