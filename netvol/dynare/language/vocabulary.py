"""Dynare's commands and blocks, by what netvol does with those that it does not carry out."""

from netvol.dsge.names import words

# They solve the model, as `netvol solve` does.
SOLVING = ("stoch_simul", "ramsey_policy", "discretionary_policy", "osr")
# Dynare leaves these to MATLAB, so they need no semicolon. They change nothing.
FUNCTIONS = words("""
    collect_latex_files dynare_version generate_trace_plots print_bytecode_dynamic_model
    print_bytecode_static_model send_endogenous_variables_to_workspace
    send_exogenous_variables_to_workspace send_irfs_to_workspace set_dynare_seed
    write_latex_definitions write_latex_parameter_table write_latex_prior_table
""")
# These have their own results. commands/skipped_commands.py has what a few leave behind.
_SKIPPED_COMMANDS = """
    bvar_density bvar_forecast bvar_irf calib_smoother compilation_setup conditional_forecast
    dsample dynare_sensitivity dynasave dynatype evaluate_planner_objective extended_path
    external_function forecast histval_file identification initial_condition_decomposition
    model_comparison model_diagnostics model_info model_local_variable perfect_foresight_setup
    periods perfect_foresight_with_expectation_errors_setup plot_conditional_forecast
    plot_shock_decomposition posterior_function prior_function realtime_shock_decomposition rplot
    save_params_and_steady_state sensitivity set_time shock_decomposition smoother2histval
    squeeze_shock_decomposition svar_global_identification_check write_latex_dynamic_model
    write_latex_original_model write_latex_static_model write_latex_steady_state_model
"""
_SKIPPED_BLOCKS = """
    conditional_forecast_paths epilogue generate_irfs histval init2shocks matched_irfs
    matched_irfs_weights matched_moments mshocks perfect_foresight_controlled_paths
    ramsey_constraints shock_groups
"""
FORESIGHT = (
    "simul",
    "perfect_foresight_solver",
    "perfect_foresight_with_expectation_errors_solver",
)
# By what they are for. They would change every result.
LACKING = {
    **dict.fromkeys(
        words("occbin_constraints occbin_setup occbin_solver occbin_graph occbin_write_regimes"),
        "occasionally binding constraints",
    ),
    **dict.fromkeys(
        words(
            "markov_switching svar sbvar svar_identification ms_estimation ms_simulation ms_irf "
            "ms_forecast ms_compute_mdd ms_compute_probabilities ms_variance_decomposition"
        ),
        "Markov-switching and structural VARs",
    ),
    **dict.fromkeys(
        words("var_model trend_component_model var_expectation_model pac_model pac_target_info"),
        "expectations from an auxiliary model",
    ),
    **dict.fromkeys(["model_remove", "model_replace", "var_remove"], "edits of a written model"),
    "heterogeneity_dimension": "heterogeneous agents",
    "method_of_moments": "the method of moments",
    "initval_file": "starting values from a data file",
}
# They would change the likelihood or the prior alone.
LACKING_IN_ESTIMATION = {
    "data": "the `data` command. Use the datafile option",
    "filter_initial_state": "a given first state",
    "heteroskedastic_shocks": "shocks whose size changes with time",
    "irf_calibration": "priors on impulse responses",
    "moment_calibration": "priors on moments",
    "varexobs": "observed shocks",
    "deterministic_trends": "these trends. Use observation_trends",
}
DECLARATIONS = ("var", "varexo", "varexo_det", "parameters", "trend_var", "log_trend_var")
SKIPPED = {*_SKIPPED_COMMANDS.split(), *_SKIPPED_BLOCKS.split(), *FUNCTIONS, *FORESIGHT}
BLOCKS = {
    *_SKIPPED_BLOCKS.split(),
    *words("""
    deterministic_trends endval estimated_params estimated_params_bounds estimated_params_init
    estimated_params_remove filter_initial_state heteroskedastic_shocks homotopy_setup initval
    irf_calibration model model_replace moment_calibration observation_trends occbin_constraints
    optim_weights osr_params_bounds pac_target_info shocks steady_state_model svar_identification
    verbatim
    """),
}
COMMANDS = {
    *(*SOLVING, *DECLARATIONS, *SKIPPED, *LACKING, *LACKING_IN_ESTIMATION),
    *words("""
    change_type check estimation load_params_and_steady_state model_options osr_params
    planner_objective predetermined_variables ramsey_model resid steady unit_root_vars varobs
    """),
} - BLOCKS
