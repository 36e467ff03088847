"""Dynare's options, by what netvol does with each: follows it, refuses it, or notes it.

A name here is an option of a command or a block, or a field of `options_` in lower case. One that
is not here gets a warning, so a gap in these lists hides nothing.
"""

import math
from typing import NamedTuple

from netvol.dsge.names import words

# They choose the data, the filter or the start of an estimation.
FOLLOWED_IN_ESTIMATION = words("""
    datafile xls_sheet xls_range first_obs last_obs nobs presample prefilter loglinear logdata
    lik_init diffuse_filter kalman_algo mode_file prior_trunc
""")
FOLLOWED = (
    *FOLLOWED_IN_ESTIMATION,
    *words("order nocheck homotopy_mode use_calibration planner_discount instruments linear"),
)
# By what they ask for. All but the first concern the estimation alone.
REFUSED = {
    "partial_information": "solutions under partial information",
    "dsge_var": "the DSGE-VAR",
    "endogenous_prior": "priors on the data's moments",
    "heteroskedastic_filter": "shocks whose size changes with time",
    "conditional_likelihood": "the conditional likelihood",
    "initialize_estimated_parameters_with_the_prior_mode": "a start at the priors' modes",
}


class Replaced(NamedTuple):
    """What netvol gives in place of the results that an option asks for."""

    instead: str
    warns: bool = False  # do numbers that netvol reports differ from Dynare's
    needs: str = ""  # the option without which Dynare has no such results either
    met: float = math.nan  # a value that asks for what netvol gives


_UNFILTERED = "the moments and the variance decomposition are unfiltered"
_FILTERS = {
    "hp_filter": _UNFILTERED,
    "one_sided_hp_filter": _UNFILTERED,
    "bandpass_filter": "the moments are unfiltered, and variance.csv has cycles of 6 to 32 periods",
}
_SCALES = dict.fromkeys(
    words("relative_irf irf_in_percent stderr_multiples diagonal_only"),
    "the impulse responses are to shocks of one standard deviation",
)
_ALWAYS_REPLACED = {
    "qz_criterium": Replaced("a root is explosive beyond 1 + 1e-6", warns=True, met=1.000001),
    "irf": Replaced("the impulse responses have 40 periods, or those of --horizons", met=40),
}
REPLACED_IN_SOLUTION = {
    **{name: Replaced(instead, warns=True) for name, instead in (_FILTERS | _SCALES).items()},
    **_ALWAYS_REPLACED,
    "periods": Replaced(
        "nothing is simulated, and the moments are the theoretical ones", warns=True
    ),
    "conditional_variance_decomposition": Replaced(
        "netvol solve computes no shares by horizon. Those of variance.csv are of the "
        "unconditional variance, and of that in cycles of 6 to 32 periods"
    ),
    "ar": Replaced("moments.csv has the first autocorrelation alone", met=1),
    "contemporaneous_correlation": Replaced("netvol solve computes no correlations of variables"),
    "spectral_density": Replaced("netvol solve writes no spectral density"),
}
REPLACED_IN_ESTIMATION = {
    **{name: Replaced(instead, True, "moments_varendo") for name, instead in _FILTERS.items()},
    **{name: Replaced(instead, True, "bayesian_irf") for name, instead in _SCALES.items()},
    **_ALWAYS_REPLACED,
    "conditional_variance_decomposition": Replaced(
        "variance_by_horizon.csv has the shares 1, 4, 8, 16 and 40 periods ahead"
    ),
    "forecast": Replaced("the forecast has 12 periods, or those of --forecast", met=12),
    **dict.fromkeys(
        ("conf_sig", "mh_conf_sig"),
        Replaced("the intervals run from the 5% quantile to the 95% one"),
    ),
    **dict.fromkeys(
        words("""
        filtered_vars filter_step_ahead filter_covariance filter_decomposition updated_covariance
        smoothed_state_uncertainty
        """),
        Replaced("of the filter's results, only the smoothed paths and shocks are written"),
    ),
}

# By the reason for not using them. They say how Dynare should find or show a result, not which.
UNUSED = {
    "netvol has its own mode search and samplers": words("""
        additional_optimizer_steps analytic_derivation analytic_derivation_mode
        brooks_gelman_plotrows cmaes convergence cova_compute csminwel geweke_interval gmhmaxlik
        gradient_epsilon gradient_method gstep hessian huge_number load_mh_file
        load_results_after_load_mh marginal_data_density mcmc_jumping_covariance mh_drop
        mh_init_scale mh_init_scale_factor mh_initialize_from_previous_mcmc
        mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_prior
        mh_initialize_from_previous_mcmc_record mh_jscale mh_nblck mh_nblocks
        mh_posterior_mode_estimation mh_recover mh_replic mh_tune_guess mh_tune_jscale mode_check
        mode_check_neighbourhood_size mode_check_number_of_points mode_check_symmetric_plots
        mode_compute newrat opt_algo optim optim_opt osr particleswarm posterior_max_subsample_draws
        posterior_sampler_options posterior_sampling_method prior_draws proposal_distribution
        raftery_lewis_diagnostics raftery_lewis_qrs saopt silent_optimizer simplex simpsa solveopt
        sub_draws taper_steps use_mh_covariance_matrix use_penalized_objective_for_hessian
    """),
    "netvol has its own numerical methods, tolerances and checks": words("""
        aim_solver all_values_required balanced_growth_test_tol block bytecode cutoff
        differentiate_forward_vars diffuse_kalman_tol discretionary_tol dp dr dr_cycle_reduction
        dr_cycle_reduction_maxiter dr_cycle_reduction_tol dr_logarithmic_reduction
        dr_logarithmic_reduction_maxiter dr_logarithmic_reduction_tol dynatol fast_kalman_filter
        filtered_theoretical_moments_grid from_initval_to_endval fsolve_options gpu
        homotopy_force_continue homotopy_steps hp_ngrid jacobian_flag k_order_solver kalman
        kalman_tol keep_kalman_algo_if_singularity_is_detected lik_algo lyapunov
        lyapunov_complex_threshold lyapunov_db lyapunov_doubling_tol lyapunov_fixed_point_tol
        lyapunov_fp lyapunov_srs markowitz maxit maxit_ maximumnumberofmegabytes maxnumberofbytes
        mfs minimal_workspace no_init_estimation_check_first_obs no_static parallel parallel_info
        parallel_local_files qz_criterium qz_zero_threshold ramsey
        rescale_prediction_error_covariance riccati_tol schur_vec_tol slowc solve_algo solve_tolf
        solve_tolx static_mfs steady sylvester sylvester_fixed_point_tol sylvester_fp threads tolf
        tolx use_dll use_univariate_filters_if_singularity_is_detected
    """),
    "netvol has its own tables and figures": words("""
        ar bayesian_irf consider_all_endogenous consider_all_endogenous_and_auxiliary
        consider_only_observed console_mode contemporaneous_correlation debug dirname dr_display_tol
        figures forecasts graph graph_format graph_save_formats graphics impulse_responses irf
        irf_plot_threshold irf_shocks moments_varendo no_graph no_posterior_kernel_density nocorr
        nodecomposition nodiagnostic nodisplay nofunctions nograph nointeractive nomodelsummary
        nomoments non_zero noprint planner_discount_latex_name plot_priors plot_shock_decomp
        posterior_graph posterior_nograph print prior_interval rplottype selected_variables_only
        shock_decomp smoother smoother_redux tex timing verbosity xtick xticklabel
        zero_moments_tolerance
    """),
    "netvol computes no simulation and no higher order here": words("""
        analytical_girf cpf_weights distribution_approximation drop emas_drop emas_girf
        emas_max_iter emas_tolf endogenous_terminal_period ep filter_algorithm linear_approximation
        lmmcp minimal_solving_periods no_homotopy nonlinear_filter_initialization
        number_of_particles particle particle_filter_options proposal_approximation pruning replic
        resampling resampling_method resampling_threshold simul simul_replic stack_solve_algo
    """),
    "like Dynare, netvol takes the observables' means from the steady state": words(
        "constant noconstant"
    ),
}
# These bear only on commands that netvol skips or refuses, or go with another option.
_OTHERS = words("""
    bandpass bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda bvar_prior_mu bvar_prior_omega
    bvar_prior_tau bvar_prior_train bvar_replic conditional_forecast dsge_varlag initial_date
    parameter_set prior_mc smpl spectraldensity use_shock_groups
""")
KNOWN = {
    *(*FOLLOWED, *REFUSED, *REPLACED_IN_SOLUTION, *REPLACED_IN_ESTIMATION, *_OTHERS),
    *(name for names in UNUSED.values() for name in names),
}
# A slip in one of these could change a result.
DECISIVE = (
    *FOLLOWED,
    *REFUSED,
    *(name for name, replaced in REPLACED_IN_SOLUTION.items() if replaced.warns),
)
