// A plain table, read in one pass and without a string for each cell. In such a table every line
// has the same number of fields, and a column holds either numbers in their simplest form or words.
#ifndef AGREEMIX_TEXT_COLUMNS_H
#define AGREEMIX_TEXT_COLUMNS_H

#include <optional>
#include <string_view>
#include <vector>

namespace agreemix {

struct PlainColumn {
  std::string_view name;
  std::vector<double> values;  // NaN for a missing cell; in a column of words, the word's number
  std::vector<std::string_view> words;  // the distinct ones, which are numbered from 1
  std::vector<int> empty_rows;          // from 1
  bool whole = true;                    // whether all its numbers are written as whole ones
};

struct PlainTable {
  std::vector<PlainColumn> columns;
  bool headed = false;
  char decimal = 0;      // the mark in its numbers, if any has one
  bool certain = false;  // whether that mark could not stand for thousands
};

// Nothing unless the text is such a table, of two columns or more and at most `most_cells`. The
// first line is a header if it starts with a word. `convert` is for numbers with many digits.
std::optional<PlainTable> read_plain_table(std::string_view text, char separator, double most_cells,
                                           double (*convert)(std::string_view, char decimal));

}  // namespace agreemix

#endif
