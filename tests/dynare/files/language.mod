/* Timing, operators, functions and the order of statements. 100% made up; see var x; */
VAR y $y_{\%}$ (long_name='output; 100% of it // really'), k, lambda, class
    expected news_effect ${n}$ bent, kinked, change;
varexo e u, news twin;
varexo_det tax;
parameters rho, def, size, scale, level, e_sd;
predetermined_variables k;

helper = [0.2 0.3; 0.4, -0.5]; other = (helper(2, :)*helper(:, 1))^1;  % MATLAB, followed
rho = helper(1, 2) + 2^-1 - other*0;
def = -2^2 + 2^-1^2 + 8/2/2*3 - 1 - 1 + (1 < 2 == 1) + 1e-1;
if other > 0
  scale = 100;
elseif other < 0
  scale = normcdf(0.3, 0.1, 2) + normpdf(0.5) + LN(2) + cbrt(-8)/4;
else
  scale = 200;
end
set_param_value('e_sd', sqrt(pi)/2);
disp('rho = 5; // not a statement'); rho = 5;

model;
  # gap = y - STEADY_STATE(y);
  # twice = 2*gap;
  [name='output', mcp='y > 0']
  y = level + rho*(y(-1) - level) - 0.1*(y(-3) - level) + e + 0.5*u(-2) + e(+1) + tax + twin;
  k(+1) = 0.9*k + 0.1*y^(def/4);
  lambda = 0.5*lambda(+2) + twice - -k(+1)^2/y(1);
  class - exp(u)*log10(y) - sqrt(k)*atan(gap) - erf(scale*gap + 0.2) - normcdf(gap, 0.1, 2);
  expected = EXPECTATION(-2)(y + lambda(+1)) + EXPECTATION(-1)(y*k + e);
  news_effect = 0.6*news_effect(+1) + e_sd*news(-4);
  bent = sin(gap + 1)*cos(y) + tan(gap + 0.2) + asin(gap + 0.3) - acos(0.1 - gap) + cbrt(y)
    + normpdf(y, 1, 2) + y^k + sign(y)*abs(-y) + (y > 1)*y;
  kinked = max(gap, 0) + 2*min(gap, 0) + 4*max(0, gap) + 8*abs(gap) + max(y, 1);
  change = diff(log(y)) + diff(k);
end;

size = 2;
level = 1;
initval;
  y = 2; k = y^0.5; tax = 0.1; u = 0.2;
end;
homotopy_setup;
  level, 1.5, 2;
end;
steady(homotopy_mode=1, homotopy_steps=4);

shocks;
  var e = 9; var news; stderr 7;
end;
shocks(overwrite);
  corr twin, e = 0.4;
  var e; stderr -0.1*size;
  var u = 0.09;
  var twin = 0.01;
  var u, e = -0.02;
end;
shocks;
  var twin = 0.04;  // the covariance with e stays
  var news = 1;
end;
stoch_simul(order=1, nograph) y;
rho = 0.1;
