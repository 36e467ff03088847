@#define names = ["a", "b", "c"]
@#define twice(x) = 2*x + offset
@#define offset = 1 // read when the function is called
@#define flag
@#define long = [1, \\
  2]
@{1/3} @{1e20} @{100000000} @{1e-7} @{-2^2} @{2^-1} @{[1, "a", (1, 2)]} @{1 < 2} @{1:2+1} @{!0 == 1}
@{(string) (1/3)} @{round(2.5)} @{mod(-1, 3)} @{[1, 2]*[3]*[4]} @{(1:2)^2} @{[1, 2] | [2, 3] & [3]}
@{1 in 1:3} @{true == 1} @{3:1} @{[1, 2, 2] - [1]} @{[1, 1] | [2]} @{[2, 1, 1] & [1, 2]} @{1 || 0 && 0}
@{0:0.1:0.3} @{6:-2.1:-1} @{names[2]} @{names[2:3]} @{names[1, 3]} @{names[2:2]} @{length(names)}
@{twice(3)} @{flag} @{long} @{defined(twice)} @{defined(nothing)} @{isempty([])} @{sum(1:4)}
@{[i^2 for i in 1:5 when mod(i, 2) == 0]} @{[i in 1:5 when i > 3]} @{[(j, i + 1) for (i, j) in (1:2)^2]}
@{(real) "1" + 2} @{(bool) 0 && true} @{(array) 5 + (array) 6} @{(tuple) [3.3]} @{"a" + "b" < "b"}
@{normcdf(0.5)} @{max(1, 2)} @{trunc(-1.5)} @{gamma(5)} @{isreal("x")} @{isboolean(true)} @{[1:2]}
@#for (name, k) in names*[1, 2] when name != "b"
  @#if k == 1
    first_@{name}
  @#elseif name == "c"
    last
  @#else
    @#ifndef flag
      never
    @#endif
  @#endif
@#endfor
@{name}
@#for i in 1:2
  @{[i for i in 7:8]} @{i}
@#endfor
// @#define commented = 1
/*
@#define within = 1
*/
@{defined(commented)} @{within}
