// Linear-quadratic policy: 1 is commitment, 2 discretion, and 3 the best simple rule.
var inflation gap rate cost demand;
varexo e_cost e_demand;
parameters beta kappa weight response;
beta = 0.99; kappa = 0.15; response = 1.5;

model(linear);
  inflation = 0.6*beta*inflation(+1) + 0.4*inflation(-1) + kappa*gap + cost;
  gap = gap(+1) - (rate - inflation(+1)) + demand;
  cost = 0.6*cost(-1) + e_cost;
  demand = 0.8*demand(-1) + e_demand;
  @#if regime == 3
  rate = response*inflation + 0.5*gap;
  @#endif
end;
weight = 2*kappa;
shocks;
  var e_cost = 1; var e_demand = 0.25; corr e_cost, e_demand = 0.3;
end;

@#if regime < 3
planner_objective inflation^2 + weight*gap^2 + 0.1*rate^2;
@#endif
@#if regime == 1
ramsey_model(planner_discount=beta, instruments=(rate));
stoch_simul(order=1, nograph);
@#elseif regime == 2
discretionary_policy(planner_discount=beta, instruments=(rate), discretionary_tol=1e-13, irf=12, nograph, noprint);
@#else
optim_weights;
  inflation 1; gap weight; gap, inflation 0.1;
end;
osr_params response;
osr(irf=12, nograph, noprint, optim=('TolFun', 1e-14, 'NumgradAlgorithm', 3));
@#endif
