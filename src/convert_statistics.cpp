// The one list of what can be computed on a replicate. See resampling_source() in
// R/engine-resample.R.
#include <map>

#include "convert.h"
#include "core/product.h"
#include "curves/association.h"
#include "curves/refit.h"
#include "engine/intercept.h"
#include "smooth/replicates.h"

namespace agreemix {
namespace {

Statistic model_statistic(const Rcpp::List& source, const Rcpp::List& /*recipe*/) {
  return [model = to_source(source)](Draw& draw, const Control& control) {
    return refit_model(resample(model, draw).problem, control, model.variances);
  };
}

Statistic curves_statistic(const Rcpp::List& source, const Rcpp::List& recipe) {
  const CurveRecipe curves{Rcpp::as<std::string>(recipe["engine"]),
                           to_indices(recipe["frame"]),
                           to_vector(recipe["grid"]),
                           Rcpp::as<double>(recipe["penalty"]),
                           to_matrix(recipe["grid_span"]),
                           Rcpp::as<bool>(recipe["eigenbasis"]),
                           Rcpp::as<bool>(recipe["analyse"]),
                           Rcpp::as<Indices>(recipe["used_df"]),
                           to_eigenbasis_rule(recipe["rule"]),
                           to_each(recipe["grid_weights"], to_variance_term),
                           to_vector(recipe["case_shares"])};
  return [curves, model = to_source(source)](Draw& draw, const Control& control) {
    return refit_curves(resample(model, draw), curves, control);
  };
}

Statistic two_step_statistic(const Rcpp::List& source, const Rcpp::List& recipe) {
  const TwoStepReplicates replicates(to_source(source), to_two_step_rule(recipe["rule"]),
                                     to_each(recipe["roots"], to_matrix));
  return [replicates](Draw& draw, const Control& /*control*/) { return replicates.fit(draw); };
}

// One model for each of several responses: `beta` and the `variances`, response after response.
Statistic responses_statistic(const Rcpp::List& source, const Rcpp::List& recipe) {
  const Source model = to_source(source);
  const Matrix responses = to_matrix(recipe["responses"]);
  const Index fixed = model.problem.fixed_columns;
  if (InterceptModels::suits(model.problem)) {
    return [models = InterceptModels(model.problem, responses), subjects = model.subjects, fixed](
               Draw& draw, const Control& /*control*/) {
      const Matrix fits = models.fit(draw.copies(subjects));
      return Blocks{{"beta", fits.topRows(fixed)},
                    {"variances", fits.bottomRows(fits.rows() - fixed)}};
    };
  }
  return [model, responses, starts = to_each(recipe["starts"], to_variances)](
             Draw& draw, const Control& control) {
    Resampled replicate = resample(model, draw);
    const Matrix drawn = select_rows(responses, replicate.rows);
    Vector beta;
    Vector variances;
    for (int k = 0; k < count(starts); ++k) {
      replicate.problem.response = drawn.col(k);
      const Blocks fit = refit_model(replicate.problem, control, starts[k]);
      append(beta, fit.front().values);
      append(variances, fit.back().values);
    }
    return Blocks{{"beta", beta}, {"variances", variances}};
  };
}

Statistic multilevel_statistic(const Rcpp::List& source, const Rcpp::List& recipe) {
  return [model = Multilevel(to_curve_set(recipe["curves"])),
          subjects = to_indices(source["subjects"])](Draw& draw, const Control& /*control*/) {
    return Blocks{{"moments", model.estimate(draw.copies(subjects))}};
  };
}

// The mean of each row over the subjects that have a value in it.
Statistic means_statistic(const Rcpp::List& source, const Rcpp::List& recipe) {
  const Matrix values = to_matrix(recipe["values"]);
  return [known = nan_to_zero(values), present = Matrix((!values.array().isNaN()).cast<double>()),
          subjects = to_indices(source["subjects"])](Draw& draw, const Control& /*control*/) {
    const Vector copies = draw.copies(subjects);
    return Blocks{{"means", product(known, copies).cwiseQuotient(product(present, copies))}};
  };
}

Statistic association_statistic(const Rcpp::List& /*source*/, const Rcpp::List& recipe) {
  const Association test(to_matrix(recipe["first"]), to_matrix(recipe["second"]),
                         to_nesting(recipe["groups"]));
  return [test](Draw& draw, const Control& /*control*/) {
    const double statistic = test.statistic(draw.permutation(test.subjects()));
    return Blocks{{"statistic", Matrix::Constant(1, 1, statistic)}};
  };
}

}  // namespace

Source to_source(const Rcpp::List& source) {
  return {to_problem(source["problem"]), to_indices(source["subjects"]), to_vector(source["mean"]),
          to_variances(source["variances"])};
}

Statistic to_statistic(const Rcpp::List& source) {
  static const std::map<std::string, Statistic (*)(const Rcpp::List&, const Rcpp::List&)> kinds{
      {"model", model_statistic},         {"curves", curves_statistic},
      {"responses", responses_statistic}, {"multilevel", multilevel_statistic},
      {"means", means_statistic},         {"association", association_statistic},
      {"two_step", two_step_statistic}};
  const Rcpp::List recipe = source["recipe"];
  return kinds.at(Rcpp::as<std::string>(recipe["kind"]))(source, recipe);
}

}  // namespace agreemix
