// Trends in levels and in logs, a steady state that sets a parameter, and loglinear.
@#ifndef logs
  @#define logs = false
@#endif
var gain drift;
trend_var(growth_factor=gain) technology;
log_trend_var(log_growth_factor=log(drift)) prices;
var(deflator=technology) output consumption capital;
var(log_deflator=prices) log_wage;
var walk;
varexo e u;
parameters alpha beta delta ratio;
alpha = 0.3; beta = 0.98; ratio = 9;

model;
  log(gain) = 0.5*log(gain(-1)) + 0.005 + e;
  drift = 1.01*exp(0.3*u(-1));
  output = technology^(1 - alpha)*capital(-1)^alpha;
  capital = (1 - delta)*capital(-1) + output - consumption;
  consumption(+1)/consumption = beta*(alpha*output(+1)/capital + 1 - delta);
  log_wage = 1 + 0.5*log_wage(-1) + 0.5*prices(+2) + u;
  [static] walk = 3;
  [dynamic] walk = walk(-1)*exp(u);
end;

steady_state_model;
  gain = exp(0.01);
  drift = 1.01;
  delta = 1 + alpha*gain/ratio - gain/beta;
  capital = (ratio*gain^(-alpha))^(1/(1 - alpha));
  output = capital/ratio;
  consumption = output - capital*(1 - (1 - delta)/gain);
  log_wage = 2 + log(drift);
  walk = 3;
end;
steady;
shocks;
  var e; stderr delta;
  var u; stderr 0.01;
end;
@#if logs
stoch_simul(order=1, loglinear, nograph);
@#else
stoch_simul(order=1, nograph);
@#endif
