// Runs the core without R, for platforms that R is not at hand for. It fits the study in the folder
// that it is given, and compares the results with the answers there and between threads.
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>

#include "regression/slopes.h"
#include "resample/runner.h"
#include "resample/schemes.h"
#include "smooth/two_step.h"
#include "text/columns.h"
#include "text/numbers.h"

namespace driver {

using namespace agreemix;

std::string read_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

// The table refers to the text.
PlainTable read_table(const std::string& text) {
  const auto convert = [](std::string_view number, char decimal) {
    std::string plain;
    write_plainly(number, decimal, plain);
    return std::stod(plain);
  };
  return read_plain_table(text, ',', 1e6, convert).value();
}

Vector column(const PlainTable& table, int place) {
  const std::vector<double>& values = table.columns.at(place).values;
  return Eigen::Map<const Vector>(values.data(), count(values));
}

// A line for each subject and for each of its trials.
Problem line_model(const PlainTable& study) {
  const auto labels = [&](int place) {
    const std::vector<double>& values = study.columns.at(place).values;
    return Indices(values.begin(), values.end());
  };
  Problem problem;
  problem.time = column(study, 2);
  problem.response = column(study, 3) - column(study, 4);
  problem.nesting = nest_rows({labels(0), labels(1)});
  Matrix design = Matrix::Ones(problem.time.size(), 2);
  design.col(1) = problem.time;
  set_design(problem, design);
  problem.fixed_columns = 2;
  problem.terms = {{0, "unstructured", {0, 1}}, {1, "unstructured", {0, 1}}};
  return problem;
}

// The estimates of every replicate, end to end.
Vector bootstrap(const Problem& problem, const Fit& fit, const std::string& scheme, int threads) {
  const int subjects = problem.nesting.groups(0);
  Source source{problem, {}, fixed_part(problem, fit.beta), fit.variances};
  for (int subject = 0; subject < subjects; ++subject) source.subjects.push_back(subject);
  Indices numbers;
  for (int number = 0; number < 20; ++number) numbers.push_back(number);
  const Replicate replicate = [&](int number) {
    Draw draw(scheme, subjects, 1, number);
    return Outcome{refit_model(resample(source, draw).problem, Control(), fit.variances)};
  };
  Vector all;
  for (const Outcome& outcome : run_replicates(replicate, numbers, threads, [](int /*done*/) {})) {
    for (const Block& block : outcome.at(0)) append(all, as_vector(block.values));
  }
  return all;
}

bool passes_on_errors() {
  const auto task = [](int number) {
    if (number == 5) throw std::range_error("from a thread");
  };
  try {
    run_tasks(task, 10, 2, [](int /*done*/) {});
  } catch (const std::range_error&) {
    return true;
  }
  return false;
}

std::map<std::string, bool> run_checks(const std::string& folder) {
  const std::string study_text = read_file(folder + "/study.csv");
  const std::string answers_text = read_file(folder + "/answers.csv");
  const PlainTable study = read_table(study_text);
  const PlainTable answers = read_table(answers_text);
  std::map<std::string, double> found;
  std::map<std::string, bool> checks{{"errors in threads", passes_on_errors()}};

  Problem problem = line_model(study);
  found["independent"] = fit_model(problem, Control()).log_likelihood;
  problem.correlation.name = "arma";
  problem.correlation.ar_order = problem.correlation.ma_order = 1;
  const Fit fit = fit_model(problem, Control());
  found["arma"] = fit.log_likelihood;
  for (const std::string scheme : {"subjects", "parametric"}) {
    const Vector one = bootstrap(problem, fit, scheme, 1);
    checks[scheme + " on two threads"] = one == bootstrap(problem, fit, scheme, 2);
  }

  const Matrix no_covariates(problem.time.size(), 0);
  const TwoStepFit smooth =
      fit_two_step({problem.response, problem.time, no_covariates, problem.nesting},
                   {Vector::LinSpaced(21, 0, 20), {0, 0}, {}});
  found["bias"] = smooth.coefficients(10, 0);
  found["sd"] = std::sqrt(smooth.variances.row(10).sum());
  found["slope"] = shifted_slopes(column(study, 4), column(study, 3), Vector::Zero(1))[0];

  for (int row = 0; row < count(answers.columns[0].words); ++row) {
    const std::string name(answers.columns[0].words[row]);
    checks[name] = std::abs(found.at(name) - answers.columns[1].values[row]) < 1e-5;
  }
  return checks;
}

}  // namespace driver

int main(int count, char** arguments) {
  int passed = 0;
  int failed = 0;
  for (const auto& [name, right] : driver::run_checks(count > 1 ? arguments[1] : ".")) {
    ++(right ? passed : failed);
    if (!right) std::cout << "Failed: " << name << "\n";
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
