// Discretion with long leads and lags, news, two instruments and a lag in the loss.
var inflation0 inflation1 gap0 gap1 change0 change1;
varexo cost0 cost1;

model(linear);
  @#for k in 0:1
    inflation@{k} = 0.4*inflation@{k}(+1) + 0.2*inflation@{k}(+2) + 0.3*inflation@{k}(-2)
      + (0.3 - 0.2*@{k})*gap@{k} + cost@{k} + 0.5*cost@{k}(-2);
    change@{k} = gap@{k} - gap@{k}(-2);
  @#endfor
end;

shocks;
  var cost0; stderr 1;
  var cost1; stderr 2;
end;

planner_objective inflation0^2 + inflation1^2 + 0.5*(gap0 + gap1)^2 + change0^2 + change1^2;
discretionary_policy(planner_discount=0.95, instruments=(gap0, gap1), discretionary_tol=1e-12,
  order=1, irf=40, nograph, noprint);
