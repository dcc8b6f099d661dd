// R's entry points to the reading of text.
#include <Rcpp.h>

#include <algorithm>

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
double read_number(std::string_view text, char decimal, std::string& buffer) {
  if (!agreemix::is_number(text, decimal)) return NA_REAL;
  agreemix::write_plainly(text, decimal, buffer);
  return R_strtod(buffer.c_str(), nullptr);
}

// Short records end in empty cells.
Rcpp::CharacterMatrix cell_matrix(const agreemix::Records& records, int columns) {
  Rcpp::CharacterMatrix cells(static_cast<int>(records.sizes.size()), columns);
  const R_xlen_t rows = cells.nrow();
  auto field = records.fields.begin();
  for (R_xlen_t row = 0; row < rows; ++row) {
    if (row % 10000 == 9999) Rcpp::checkUserInterrupt();
    for (R_xlen_t column = 0; column < records.sizes[row]; ++column, ++field) {
      SET_STRING_ELT(cells, column * rows + row,
                     Rf_mkCharLenCE(field->data(), static_cast<int>(field->size()), CE_UTF8));
    }
  }
  return cells;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
bool cpp_is_plain_ascii(const Rcpp::RawVector& bytes) {
  return agreemix::is_plain_ascii(view_bytes(bytes));
}

// The records of UTF-8 text. An empty `separator` is to be found. There are no `cells` if a quote
// is `unclosed`, or if there would be more than `most_cells`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_text(const Rcpp::RawVector& bytes, int skip, const std::string& separator,
                          double most_cells) {
  const std::vector<agreemix::Line> lines = agreemix::filled_lines(view_bytes(bytes), skip);
  const char between = separator.empty() ? agreemix::find_separator(lines) : separator.front();
  const agreemix::Records records = agreemix::split_records(lines, between);
  const std::vector<int>& sizes = records.sizes;
  const int columns = sizes.empty() ? 0 : *std::max_element(sizes.begin(), sizes.end());
  const bool whole =
      records.unclosed == 0 && static_cast<double>(sizes.size()) * columns <= most_cells;
  return Rcpp::List::create(
      Named("cells") = whole ? cell_matrix(records, columns) : Rcpp::CharacterMatrix(0, 0),
      Named("line") = records.lines, Named("fields") = sizes,
      Named("separator") = std::string(1, between), Named("unclosed") = records.unclosed);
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
  std::string buffer;
  for (R_xlen_t k = 0, size = cells.size(); k < size; ++k) {
    out[k] = read_number(view_cell(cells, k), decimal, buffer);
  }
  out.attr("dim") = cells.attr("dim");
  return out;
}

// The same for the lines after the first `skip`, without making a string of each cell. A cell with
// a comma is NA, as that could be either mark. There are no rows unless each has so many `columns`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_split_numbers(const Rcpp::RawVector& bytes, int skip, char separator,
                                      int columns) {
  const agreemix::Records records =
      agreemix::split_records(agreemix::filled_lines(view_bytes(bytes), skip), separator);
  const bool even = std::all_of(records.sizes.begin(), records.sizes.end(),
                                [columns](int size) { return size == columns; });
  const int rows = even && records.unclosed == 0 ? static_cast<int>(records.sizes.size()) : 0;
  Rcpp::NumericMatrix out(rows, columns);
  std::string buffer;
  auto field = records.fields.begin();
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column, ++field) {
      const bool has_comma = field->find(',') != std::string_view::npos;
      out(row, column) = has_comma ? NA_REAL : read_number(*field, '.', buffer);
    }
  }
  return out;
}
