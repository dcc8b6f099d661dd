// R's entry points to the reading of text.
#include <Rcpp.h>

#include <algorithm>
#include <cmath>

#include "core/work.h"
#include "text/columns.h"
#include "text/numbers.h"
#include "text/records.h"

using Rcpp::Named;

namespace {

std::string_view view_bytes(const Rcpp::RawVector& bytes) {
  return {reinterpret_cast<const char*>(bytes.begin()), static_cast<std::size_t>(bytes.size())};
}

std::string_view view_cell(SEXP cells, R_xlen_t place) {
  SEXP cell = STRING_ELT(cells, place);
  return {CHAR(cell), static_cast<std::size_t>(LENGTH(cell))};
}

// R's own conversion gives the last digit that as.numeric() does.
double convert_number(std::string_view text, char decimal) {
  std::string plain;
  agreemix::write_plainly(text, decimal, plain);
  return R_strtod(plain.c_str(), nullptr);
}

double read_number(std::string_view text, char decimal) {
  const auto plain = agreemix::plain_number(text);
  if (plain && plain->value && (plain->decimal == 0 || plain->decimal == decimal))
    return *plain->value;
  return agreemix::is_number(text, decimal) ? convert_number(text, decimal) : NA_REAL;
}

SEXP new_cell(std::string_view text) {
  return Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8);
}

// Whether some field may have a decimal comma.
bool has_commas(const agreemix::Records& records) {
  return std::any_of(records.fields.begin(), records.fields.end(), [](std::string_view field) {
    return field.find(',') != std::string_view::npos && agreemix::is_number(field, ',');
  });
}

// Short records end in empty cells. In rows of numbers from `numbers_from` on, those with a decimal
// point go to `numbers` and leave a placeholder, as making a string of each is most of the work.
Rcpp::List cell_matrices(const agreemix::Records& records, int columns, int numbers_from) {
  const auto rows = static_cast<int>(records.sizes.size());
  Rcpp::CharacterMatrix cells(rows, columns);
  Rcpp::NumericMatrix numbers(numbers_from < rows ? rows : 0, columns);
  numbers.fill(NA_REAL);
  const Rcpp::CharacterVector placeholder("0.0");
  const auto is_numeric = [](std::string_view text) {
    return text.empty() || text == "NaN" || agreemix::is_number(text, '.');
  };
  auto field = records.fields.begin();
  for (R_xlen_t row = 0; row < rows; ++row) {
    agreemix::add_work(100.0 * columns);
    const bool numeric =
        row >= numbers_from && std::all_of(field, field + records.sizes[row], is_numeric);
    for (R_xlen_t column = 0; column < records.sizes[row]; ++column, ++field) {
      const bool stored = numeric && field->find('.') != std::string_view::npos;
      if (stored) numbers[column * rows + row] = read_number(*field, '.');
      SET_STRING_ELT(cells, column * rows + row,
                     stored ? STRING_ELT(placeholder, 0) : new_cell(*field));
    }
  }
  return Rcpp::List::create(cells, numbers_from < rows ? static_cast<SEXP>(numbers) : R_NilValue);
}

Rcpp::List from_plain_column(const agreemix::PlainColumn& column) {
  Rcpp::CharacterVector words(column.words.size());
  for (R_xlen_t k = 0; k < words.size(); ++k) SET_STRING_ELT(words, k, new_cell(column.words[k]));
  Rcpp::NumericVector values(Rcpp::no_init(static_cast<R_xlen_t>(column.values.size())));
  std::replace_copy_if(
      column.values.begin(), column.values.end(), values.begin(),
      [](double value) { return std::isnan(value); }, NA_REAL);
  const Rcpp::CharacterVector name(1);
  SET_STRING_ELT(name, 0, new_cell(column.name));
  return Rcpp::List::create(Named("name") = name, Named("values") = values, Named("words") = words,
                            Named("empty_rows") = column.empty_rows, Named("whole") = column.whole);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
bool cpp_is_plain_ascii(const Rcpp::RawVector& bytes) {
  return agreemix::is_plain_ascii(view_bytes(bytes));
}

// The records of UTF-8 text. An empty `separator` is to be found. There are no `cells` if a quote
// is `unclosed`, or if there would be more than `most_cells`. With `keep_numbers`, those below the
// header of an export are read at once, unless they could have a decimal comma.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_text(const Rcpp::RawVector& bytes, int skip, const std::string& separator,
                          double most_cells, bool keep_numbers) {
  const std::vector<agreemix::Line> lines = agreemix::filled_lines(view_bytes(bytes), skip);
  const char between = separator.empty() ? agreemix::find_separator(lines) : separator.front();
  const agreemix::Records records = agreemix::split_records(lines, between);
  const std::vector<int>& sizes = records.sizes;
  const int columns = sizes.empty() ? 0 : *std::max_element(sizes.begin(), sizes.end());
  const bool whole =
      records.unclosed == 0 && static_cast<double>(sizes.size()) * columns <= most_cells;
  constexpr int kHeaderRows = 30;
  const bool pointed = keep_numbers && between != ';' && !has_commas(records);
  const Rcpp::List matrices =
      whole
          ? cell_matrices(records, columns, pointed ? kHeaderRows : static_cast<int>(sizes.size()))
          : Rcpp::List::create(Rcpp::CharacterMatrix(0, 0), R_NilValue);
  return Rcpp::List::create(Named("cells") = matrices[0], Named("numbers") = matrices[1],
                            Named("line") = records.lines, Named("fields") = sizes,
                            Named("separator") = std::string(1, between),
                            Named("unclosed") = records.unclosed);
}

// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector cpp_is_number(const Rcpp::CharacterVector& cells, char decimal) {
  Rcpp::LogicalVector out(cells.size());
  for (R_xlen_t k = 0, size = cells.size(); k < size; ++k) {
    out[k] = static_cast<int>(agreemix::is_number(view_cell(cells, k), decimal));
  }
  out.attr("dim") = cells.attr("dim");
  return out;
}

// NA for a cell that is no number.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_read_numbers(const Rcpp::CharacterVector& cells, char decimal) {
  Rcpp::NumericVector out(cells.size());
  for (R_xlen_t k = 0, size = cells.size(); k < size; ++k) {
    out[k] = read_number(view_cell(cells, k), decimal);
  }
  out.attr("dim") = cells.attr("dim");
  return out;
}

// See text/columns.h; NULL if the table is not plain. An empty `separator` is to be found.
// [[Rcpp::export(rng = false)]]
SEXP cpp_plain_table(const Rcpp::RawVector& bytes, const std::string& separator,
                     double most_cells) {
  const std::string_view text = view_bytes(bytes);
  // The lines of a plain table are all alike, so its start tells as much as the whole.
  const char between = separator.empty() ? agreemix::find_separator(agreemix::filled_lines(
                                               text.substr(0, text.find('\n', 2000)), 0))
                                         : separator.front();
  const auto table = agreemix::read_plain_table(text, between, most_cells, convert_number);
  if (!table) return R_NilValue;
  Rcpp::List columns(table->columns.size());
  for (R_xlen_t k = 0; k < columns.size(); ++k) columns[k] = from_plain_column(table->columns[k]);
  return Rcpp::List::create(
      Named("columns") = columns, Named("headed") = table->headed,
      Named("separator") = std::string(1, between), Named("certain") = table->certain,
      Named("decimal") = std::string(table->decimal == 0 ? 0 : 1, table->decimal));
}
