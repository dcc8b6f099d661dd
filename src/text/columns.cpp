#include "text/columns.h"

#include <algorithm>
#include <limits>
#include <unordered_map>
#include <utility>

#include "core/work.h"
#include "text/lines.h"
#include "text/numbers.h"

namespace agreemix {
namespace {

using Convert = double (*)(std::string_view, char);

// Takes the fields from the front of a text, without their spaces and enclosing quotes.
class FieldScanner {
 public:
  FieldScanner(std::string_view text, char separator) : text_(text), separator_(separator) {}

  bool done() const { return place_ >= text_.size(); }
  bool line_ended() const { return line_ended_; }

  std::string_view next() {
    if (separator_ == ' ') skip_spaces();
    const std::size_t start = place_;
    while (!done() && text_[place_] != separator_ && !at_line_end()) ++place_;
    std::string_view field = trim({text_.data() + start, place_ - start});
    if (separator_ == ' ') skip_spaces();
    line_ended_ = done() || at_line_end();
    if (line_ended_ && text_.substr(place_, 2) == "\r\n") ++place_;
    if (line_ended_ || separator_ != ' ') ++place_;
    if (field.size() > 1 && field.front() == '"' && field.back() == '"')
      field = trim({field.data() + 1, field.size() - 2});
    return field;
  }

 private:
  bool at_line_end() const { return text_[place_] == '\n' || text_[place_] == '\r'; }
  void skip_spaces() {
    while (!done() && text_[place_] == ' ') ++place_;
  }

  std::string_view text_;
  char separator_;
  std::size_t place_ = 0;
  bool line_ended_ = false;
};

// Quotes and separators in a word could change how a line is split.
bool is_plain_word(std::string_view field) {
  return field.find_first_of("\"\t;|,") == std::string_view::npos && !is_number(field, '.') &&
         !is_number(field, ',');
}

class ColumnReader {
 public:
  ColumnReader(PlainColumn& column, PlainTable& table, Convert convert)
      : column_(column), table_(table), convert_(convert) {}

  // False if the field does not belong in a plain table.
  bool add(std::string_view field) {
    if (field.empty()) column_.empty_rows.push_back(static_cast<int>(column_.values.size()) + 1);
    if (field.empty() || field == "NA" || (field == "NaN" && column_.words.empty())) {
      has_numbers_ = has_numbers_ || field == "NaN";
      column_.values.push_back(std::numeric_limits<double>::quiet_NaN());
      return true;
    }
    if (column_.words.empty()) {
      if (const std::optional<PlainNumber> number = plain_number(field)) return add(*number, field);
    }
    if (has_numbers_) return false;
    // Labels come in runs.
    if (field != latest_.first) {
      const auto [place, is_new] = codes_.try_emplace(field, codes_.size() + 1);
      if (is_new && !is_plain_word(field)) return false;
      if (is_new) column_.words.push_back(field);
      latest_ = *place;
    }
    column_.values.push_back(static_cast<double>(latest_.second));
    return true;
  }

 private:
  bool add(const PlainNumber& number, std::string_view field) {
    has_numbers_ = true;
    column_.whole = column_.whole && number.whole;
    if (number.decimal != 0) {
      if (table_.decimal != 0 && table_.decimal != number.decimal) return false;
      table_.decimal = number.decimal;
      table_.certain = table_.certain || !is_number(field, number.decimal == '.' ? ',' : '.');
    }
    column_.values.push_back(number.value ? *number.value
                                          : convert_(field, number.decimal == ',' ? ',' : '.'));
    return true;
  }

  PlainColumn& column_;
  PlainTable& table_;
  Convert convert_;
  bool has_numbers_ = false;
  std::unordered_map<std::string_view, std::size_t> codes_;
  std::pair<std::string_view, std::size_t> latest_;
};

bool read_rows(FieldScanner fields, PlainTable& table, Convert convert) {
  std::vector<ColumnReader> readers;
  readers.reserve(table.columns.size());
  for (PlainColumn& column : table.columns) readers.emplace_back(column, table, convert);
  while (!fields.done()) {
    bool filled = false;
    for (ColumnReader& reader : readers) {
      const std::string_view field = fields.next();
      if (fields.line_ended() != (&reader == &readers.back()) || !reader.add(field)) return false;
      filled = filled || !field.empty();
    }
    if (!filled) return false;
    add_work(100 * static_cast<double>(readers.size()));
  }
  return true;
}

}  // namespace

std::optional<PlainTable> read_plain_table(std::string_view text, char separator, double most_cells,
                                           Convert convert) {
  text = text.substr(0, text.find_last_not_of("\r\n") + 1);
  FieldScanner header(text, separator);
  PlainTable table;
  while (!header.line_ended()) table.columns.emplace_back().name = header.next();
  table.headed = is_plain_word(table.columns.front().name);
  const auto lines = std::count(text.begin(), text.end(), '\n') + 1;
  const double cells = static_cast<double>(lines) * static_cast<double>(table.columns.size());
  if (table.columns.size() < 2 || lines < 5 || cells > most_cells) return std::nullopt;
  for (PlainColumn& column : table.columns) {
    if (table.headed && (column.name.empty() || !is_plain_word(column.name))) return std::nullopt;
    column.values.reserve(lines);
  }
  if (!read_rows(table.headed ? header : FieldScanner(text, separator), table, convert))
    return std::nullopt;
  return table;
}

}  // namespace agreemix
