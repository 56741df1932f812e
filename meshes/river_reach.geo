// A bend of a lowland river, 80 m wide and about 600 m long, around an island. Lengths are in metres.
// The water enters in the west, heading east, and leaves to the north-east.

bank_size = 7;
island_size = 4;

// The centre line is a smooth step to the north. The banks stand 40 m to each side, and more beside the island.
stations = 12;
For i In {0:stations}
  s = i / stations;
  x = 560 * s;
  y = 110 * (1 - Cos(0.85 * Pi * s));
  heading = Atan(110 * 0.85 * Pi * Sin(0.85 * Pi * s) / 560);
  half_width = 40 + 16 * Exp(-((s - 0.5) / 0.2)^2) * (i > 0 && i < stations);
  Point(100 + i) = {x + half_width * Sin(heading), y - half_width * Cos(heading), 0, bank_size};
  Point(200 + i) = {x - half_width * Sin(heading), y + half_width * Cos(heading), 0, bank_size};
EndFor
Spline(1) = {100:100 + stations};
Line(2) = {100 + stations, 200 + stations};
Spline(3) = {200 + stations:200:-1};
Line(4) = {200, 100};

// The island is 130 m by 32 m, and lies along the stream.
For i In {0:11}
  along = 65 * Cos(i * Pi / 6);
  across = 16 * Sin(i * Pi / 6);
  Point(300 + i) = {278 + 0.89 * along - 0.45 * across, 89 + 0.45 * along + 0.89 * across, 0, island_size};
EndFor
Spline(5) = {300:311, 300};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5};
Plane Surface(1) = {1, 2};

Physical Curve("upstream") = {4};
Physical Curve("downstream") = {2};
Physical Curve("banks") = {1, 3};
Physical Curve("island") = {5};
Physical Surface("water") = {1};
