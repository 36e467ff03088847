// Each `variant` is another use of the estimation command, on the simulated data of noise.m.
@#define starts = ["lik_init=1", "lik_init=2", "lik_init=2, presample=3", "lik_init=4"]
var a b y z;
varexo e u w;
parameters rho phi slope level frozen weight shifted loose;
rho = 0.5; phi = 0.2; slope = 0.01; level = 1.5; weight = 1; shifted = 2; loose = 0.5;
frozen = rho/2;

model;
  @#if variant in [5, 6, 11]
  a = a(-1) + e + 0.3*u(-1);
  @#else
  a = rho*a(-1) + e + 0.3*u(-1);
  @#endif
  // In variant 11, b and z share the unit root.
  b = phi*b(-2) + frozen*(a - @{(real) (variant != 11)}*a(-1)) + 0.2*b(+1) + u;
  @#if variant == 7
  y = a + weight*b; z = 0.5*z(-1) + b/shifted + loose*w;
  @#elseif variant == 8
  y = level*exp(a + weight*b); log(z) = 0.5*log(z(-1)) + b/shifted + loose*w + 0.2;
  @#else
  y = level + a + weight*b; z = 0.5*z(-1) + b/shifted + loose*w + 0.5*level;
  @#endif
end;
@#if variant in [5, 6, 11]
steady_state_model;
  y = level; z = level;
end;
@#elseif variant == 8
// loglinear needs every steady state to be positive.
initval; e = 0.5; u = 0.2; y = 5; z = 2; end;
@#endif

shocks;
  var e; stderr 0.4; var u; stderr 0.3; var w; stderr 0.5;
  var e, w = 0.05;
  corr u, w = -0.2;
  var z; stderr 0.1;
end;

varobs z y;
@#if variant in [2, 7, 9]
observation_trends;
  y (2*slope);
end;
@#endif

estimated_params;
@#if variant == 10
  rho; phi, 0.1; stderr e, , 0, 3; stderr y, 0.2, 0, 1;
@#else
  rho, beta_pdf, 0.6, 0.1, -1, 1;
  phi, 0.1, uniform_pdf, 0.1, 0.2;
  slope, 0.005, -1, 1, normal_pdf, 0, 0.01;
  level, , , , gamma_pdf, 1.4, 0.2, 1;
  weight, WEIBULL_PDF, 1.1, 0.3, 0.2;
  shifted, inv_gamma2_pdf, 2, 0.5, 0.5;
  loose, 0.4, @{0.4*(real) (variant == 12)}, 2, uniform_pdf, , , 0, 2, 0.3;
  stderr e, inv_gamma_pdf, 0.5, inf;
  stderr u, inv_gamma1_pdf, 0.35, 0.2, 0.1;
  stderr y, 0.2, inv_gamma2_pdf, 0.3, inf;
  corr u, e, 0.3, , , beta_pdf, 0, 0.3, -1, 1;
  @#if !(variant in [5, 11])
  corr y, z, normal_pdf, 0.25, 0.2;
  @#endif
@#endif
end;
@#if variant in [3, 10]
estimated_params_init(use_calibration);
  phi, 0.15;
end;
estimated_params_bounds;
  phi, 0, 0.3;
end;
@#endif

estimation(mh_replic=0,
@#if variant == 12
  datafile=holes,
@#else
  datafile=noise,
@#endif
@#if variant <= 4
  @{starts[variant]}
@#elseif variant in [5, 11]
  diffuse_filter
@#elseif variant == 12
  lik_init=2
@#elseif variant == 6
  lik_init=2, presample=1
@#elseif variant == 7
  prefilter=1, first_obs=4, nobs=20
@#elseif variant == 8
  loglinear, presample=2
@#elseif variant == 9
  first_obs=6, mode_file=start
@#else
  nobs=25
@#endif
);
