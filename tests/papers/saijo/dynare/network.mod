// Saijo (2025), appendix C.1, for three sectors: an independent twin of netvol/papers/saijo/network/model.py.
// It keeps every variable and the true levels, and leaves the steady state to Dynare's solver.
// Variables are logs. scripts/dynare_network.py defines `paper` and runs it.

@#define S = 1:3

var gdp consumption investment hours inflation interest_rate utility aggregate_tfp volatility_0
@#for i in S
  price_@{i} output_@{i} sector_hours_@{i} marginal_cost_@{i} rental_@{i} capital_@{i}
  sector_investment_@{i} capital_value_@{i} cost_sum_@{i} revenue_sum_@{i} dispersion_@{i} tfp_@{i}
  wage_@{i} materials_@{i} pm_@{i} pq_@{i} pi_@{i} reset_@{i} level_@{i} volatility_@{i}
@#endfor
;
varexo
@#for i in 0:3
  e_@{i}
@#endfor
@#for i in 0:3
  v_@{i}
@#endfor
;
parameters discount_factor depreciation risk_aversion labor_mobility consumption_elasticity
  input_elasticity investment_elasticity adjustment_cost demand_elasticity rate_smoothing
  inflation_response output_response
@#for i in 0:3
  rho_@{i} sigma_@{i} rho_sigma_@{i} eta_@{i}
@#endfor
@#for i in S
  labor_share_@{i} capital_share_@{i} consumption_share_@{i} price_stickiness_@{i}
  @#for j in S
    inputs_@{i}_@{j} investment_@{i}_@{j}
  @#endfor
@#endfor
;

@#if paper
  discount_factor = 0.998; depreciation = 0.025; risk_aversion = 1; labor_mobility = 1;
  consumption_elasticity = 1; input_elasticity = 0.1; investment_elasticity = 0.1;
  adjustment_cost = 0.5; demand_elasticity = 21;
  rate_smoothing = 0.5; inflation_response = 2; output_response = 0.05;
@#else
  // No two are equal and none is one, so that a parameter in the wrong place shows.
  discount_factor = 0.99; depreciation = 0.03; risk_aversion = 1.8; labor_mobility = 1.4;
  consumption_elasticity = 0.7; input_elasticity = 0.3; investment_elasticity = 1.2;
  adjustment_cost = 2.5; demand_elasticity = 7;
  rate_smoothing = 0.65; inflation_response = 1.7; output_response = 0.1;
@#endif

// An invented economy: materials, which no household buys, then goods, then services.
@#define labor = [0.20, 0.25, 0.45]
@#define capital = [0.25, 0.15, 0.20]
@#define basket = [0, 0.35, 0.65]
@#define sticky = [0.20, 0.55, 0.75]
@#define A = [[0.5, 0.2, 0.3], [0.4, 0.35, 0.25], [0.1, 0.2, 0.7]]
@#define B = [[0.1, 0.7, 0.2], [0.05, 0.65, 0.3], [0, 0.5, 0.5]]
@#define process = [[0.5, -5.8, 0.65, 0.5], [0.85, -4.2, 0.7, 0.5], [0.8, -4.6, 0.55, 0.45], [0.7, -5, 0.6, 0.4]]
@#for i in 0:3
  @#define own = process[i+1]
  rho_@{i} = @{own[1]}; sigma_@{i} = @{own[2]}; rho_sigma_@{i} = @{own[3]}; eta_@{i} = @{own[4]};
@#endfor
@#for i in S
  labor_share_@{i} = @{labor[i]}; capital_share_@{i} = @{capital[i]};
  consumption_share_@{i} = @{basket[i]}; price_stickiness_@{i} = @{sticky[i]};
  @#define a = A[i]
  @#define b = B[i]
  @#for j in S
    inputs_@{i}_@{j} = @{a[j]}; investment_@{i}_@{j} = @{b[j]};
  @#endfor
@#endfor

model;
  #bet = discount_factor;
  #del = depreciation;
  #kap = adjustment_cost;
  #the = demand_elasticity;
  #nu = labor_mobility;
  #em = input_elasticity;
  #eq = investment_elasticity;
  #ec = consumption_elasticity;

  exp(utility) = exp(consumption)^(-risk_aversion);
  exp(utility) = bet * exp(utility(+1)) * exp(interest_rate) / exp(inflation(+1));
  exp(hours)^((1 + nu) / nu) = 0
  @#for i in S
    + exp(sector_hours_@{i})^((1 + nu) / nu)
  @#endfor
  ;
  0 = 0
  @#for i in S
    @#if paper
      + consumption_share_@{i} * price_@{i}
    @#else
      + consumption_share_@{i} * (exp(price_@{i})^(1 - ec) - 1)
    @#endif
  @#endfor
  ;
  exp(gdp) = exp(consumption) + exp(investment);
  exp(investment) = 0
  @#for i in S
    + exp(pq_@{i}) * exp(sector_investment_@{i})
  @#endfor
  ;
  interest_rate + log(bet) = rate_smoothing * (interest_rate(-1) + log(bet))
    + (1 - rate_smoothing) * (inflation_response * inflation + output_response * (gdp - steady_state(gdp)));
  aggregate_tfp = rho_0 * aggregate_tfp(-1) + exp(volatility_0(-1)) * e_0;

  @#for i in 0:3
    volatility_@{i} = (1 - rho_sigma_@{i}) * sigma_@{i} + rho_sigma_@{i} * volatility_@{i}(-1) + eta_@{i} * v_@{i};
  @#endfor

  @#for i in S
    #xi@{i} = price_stickiness_@{i};
    #am@{i} = 1 - labor_share_@{i} - capital_share_@{i};
    #made@{i} = exp(dispersion_@{i}) * exp(output_@{i});
    #g@{i} = exp(sector_investment_@{i}) / exp(sector_investment_@{i}(-1));
    #gn@{i} = exp(sector_investment_@{i}(+1)) / exp(sector_investment_@{i});

    tfp_@{i} = rho_@{i} * tfp_@{i}(-1) + exp(volatility_@{i}(-1)) * e_@{i};
    // The levels of TFP are those at which all prices and consumption are one.
    [dynamic] level_@{i} = steady_state(level_@{i});
    @#if i == 3
      [static] consumption = 0;
    @#else
      [static] price_@{i} = 0;
    @#endif

    exp(utility) * exp(wage_@{i}) = (exp(sector_hours_@{i}) / exp(hours))^(1 / nu);
    exp(capital_value_@{i}) = bet * (exp(utility(+1)) * exp(rental_@{i}(+1)) + (1 - del) * exp(capital_value_@{i}(+1)));
    exp(utility) * exp(pq_@{i}) = exp(capital_value_@{i}) * (1 - kap / 2 * (g@{i} - 1)^2 - kap * (g@{i} - 1) * g@{i})
      + bet * kap * exp(capital_value_@{i}(+1)) * (gn@{i} - 1) * gn@{i}^2;
    exp(capital_@{i}) = (1 - del) * exp(capital_@{i}(-1)) + (1 - kap / 2 * (g@{i} - 1)^2) * exp(sector_investment_@{i});
    log(made@{i}) = level_@{i} + aggregate_tfp + tfp_@{i} + capital_share_@{i} * capital_@{i}(-1)
      + labor_share_@{i} * sector_hours_@{i} + am@{i} * materials_@{i};
    exp(rental_@{i}) = exp(marginal_cost_@{i}) * capital_share_@{i} * made@{i} / exp(capital_@{i}(-1));
    exp(wage_@{i}) = exp(marginal_cost_@{i}) * labor_share_@{i} * made@{i} / exp(sector_hours_@{i});
    exp(pm_@{i}) = exp(marginal_cost_@{i}) * am@{i} * made@{i} / exp(materials_@{i});
    exp(pm_@{i})^(1 - em) = 0
    @#for j in S
      + inputs_@{i}_@{j} * exp(price_@{j})^(1 - em)
    @#endfor
    ;
    exp(pq_@{i})^(1 - eq) = 0
    @#for j in S
      + investment_@{i}_@{j} * exp(price_@{j})^(1 - eq)
    @#endfor
    ;
    exp(output_@{i}) = consumption_share_@{i} * exp(price_@{i})^(-ec) * exp(consumption)
    @#for j in S
      + inputs_@{j}_@{i} * exp(price_@{i} - pm_@{j})^(-em) * exp(materials_@{j})
      + investment_@{j}_@{i} * exp(price_@{i} - pq_@{j})^(-eq) * exp(sector_investment_@{j})
    @#endfor
    ;
    exp(reset_@{i}) = the / (the - 1) * exp(cost_sum_@{i}) / exp(revenue_sum_@{i});
    exp(cost_sum_@{i}) = exp(utility) * exp(marginal_cost_@{i}) * exp(output_@{i})
      + xi@{i} * bet * exp(pi_@{i}(+1))^the * exp(cost_sum_@{i}(+1));
    exp(revenue_sum_@{i}) = exp(utility) * exp(output_@{i})
      + xi@{i} * bet * exp(pi_@{i}(+1))^the / exp(inflation(+1)) * exp(revenue_sum_@{i}(+1));
    1 = (1 - xi@{i}) * exp(reset_@{i} - price_@{i})^(1 - the) + xi@{i} * exp(pi_@{i})^(the - 1);
    exp(dispersion_@{i}) = (1 - xi@{i}) * exp(reset_@{i} - price_@{i})^(-the)
      + xi@{i} * exp(pi_@{i})^the * exp(dispersion_@{i}(-1));
    pi_@{i} = price_@{i} - price_@{i}(-1) + inflation;
  @#endfor
end;

initval;
  gdp = 0.4; investment = -0.7; interest_rate = -log(discount_factor); volatility_0 = sigma_0;
  @#for i in S
    marginal_cost_@{i} = -0.1; rental_@{i} = -3.5; capital_@{i} = 1.8; sector_investment_@{i} = -1.8;
    sector_hours_@{i} = -0.7; wage_@{i} = -0.5; materials_@{i} = -0.7; volatility_@{i} = sigma_@{i};
    cost_sum_@{i} = 0.7; revenue_sum_@{i} = 0.8;
  @#endfor
end;
steady(tolf=1e-13, maxit=500);

shocks;
  @#for i in 0:3
    var e_@{i} = 1;
    var v_@{i} = 1;
  @#endfor
end;
stoch_simul(order=3, pruning, irf=0, nomoments, noprint);
