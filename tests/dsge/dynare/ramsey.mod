// A nonlinear economy with costs of price adjustment and an uncorrected markup. Its multipliers are
// not zero in the steady state, and its equations multiply leads by leads.
var consumption hours inflation rate productivity;
varexo technology markup;

model;
  1 = 0.98*rate*(consumption/consumption(+1))^2/inflation(+1);
  consumption + 10*(inflation - 1)^2 = exp(productivity)*hours;
  20*inflation*(inflation - 1) = 19.6*(consumption/consumption(+1))^2*inflation(+1)*(inflation(+1) - 1)
    + hours*(6*hours*consumption^2 - 5*exp(productivity - markup));
  productivity = 0.8*productivity(-1) + technology;
end;

initval;
  consumption = 0.95;
  hours = 0.95;
  inflation = 1;
  rate = 1.02;
end;

shocks;
  var technology; stderr 0.01;
  var markup; stderr 0.02;
end;

planner_objective 1/consumption + hours^2/2 + 5*(rate - 1)^2;
ramsey_model(planner_discount=0.98);
steady(tolf=1e-10);
stoch_simul(order=1, irf=40, nograph, noprint);
