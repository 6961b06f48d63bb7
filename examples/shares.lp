\ Three shares of a whole, each printed from the float 1/3.
Minimize
 cost: [ 2 a^2 + 4 b^2 + 6 c^2 ] / 2
Subject To
 whole: a + b + c = 1
Bounds
 a <= 0.3333333333333333
 b <= 0.3333333333333333
 c <= 0.3333333333333333
End
