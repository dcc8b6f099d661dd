#include "text/records.h"

#include <algorithm>

namespace agreemix {
namespace {

constexpr auto kNowhere = std::string_view::npos;

bool separates(char character, char separator) {
  return character == separator || (separator == ' ' && character == '\t');
}

// The place after the quote that closes the one at `open`. Two quotes in a row stand for one.
std::size_t after_closing_quote(std::string_view text, std::size_t open) {
  auto quote = text.find('"', open + 1);
  while (quote != kNowhere && text.substr(quote, 2) == "\"\"") quote = text.find('"', quote + 2);
  return quote == kNowhere ? kNowhere : quote + 1;
}

// Adds the fields as they are written. Returns false if a quote is still open at the end.
bool add_fields(std::string_view text, char separator, std::vector<std::string_view>& fields) {
  if (separator == ' ') text = trim(text);
  for (std::size_t start = 0; start <= text.size();) {
    std::size_t end = std::min(text.find_first_not_of(' ', start), text.size());
    if (text.substr(end, 1) == "\"") end = after_closing_quote(text, end);
    if (end == kNowhere) return false;
    while (end < text.size() && !separates(text[end], separator)) ++end;
    fields.push_back(text.substr(start, end - start));
    start = end + 1;
    while (separator == ' ' && start < text.size() && separates(text[start], ' ')) ++start;
  }
  return true;
}

// Without the quotes, if they enclose the whole field.
std::string_view inside_quotes(std::string_view field) {
  const auto open = field.find_first_not_of(' ');
  if (open == kNowhere || field[open] != '"') return field;
  const auto end = after_closing_quote(field, open);
  return field.find_first_not_of(' ', end) == kNowhere ? field.substr(open + 1, end - open - 2)
                                                       : field;
}

// Two stray quotes would make one field of the rows between them. Such a field has text after its
// closing quote, or a later line with a number beside a separator.
bool swallows_rows(std::string_view field, char separator) {
  const std::string_view start = trim(field);
  if (start.substr(0, 1) == "\"" && start.substr(0, 2) != "\"\"") return true;
  for (auto k = field.find('\n'); k < field.size(); ++k) {
    if (!separates(field[k], separator)) continue;
    const std::size_t next = k + (field.substr(k + 1, 1) == "-" ? 2 : 1);
    if (is_digit(field[k - 1]) || (next < field.size() && is_digit(field[next]))) return true;
  }
  return false;
}

std::string with_plain_quotes(std::string_view field) {
  std::string out;
  for (std::size_t k = 0; k < field.size(); ++k) {
    out.push_back(field[k] == '\n' ? ' ' : field[k]);
    if (field.substr(k, 2) == "\"\"") ++k;
  }
  return out;
}

// Adds the record that starts at the line `next`, and moves that on. Returns false if a quote in it
// is not closed.
bool add_record(const std::vector<Line>& lines, std::size_t& next, char separator, Records& out) {
  constexpr std::size_t kMostJoined = 20;
  const std::size_t first_line = next;
  const std::size_t first_field = out.fields.size();
  std::string_view text = lines[next++].text;
  while (!add_fields(text, separator, out.fields)) {
    if (next == lines.size() || next > first_line + kMostJoined) return false;
    out.fields.resize(first_field);
    text = out.unquoted.emplace_back(std::string(text).append("\n").append(lines[next++].text));
  }
  for (std::size_t k = first_field; k < out.fields.size(); ++k) {
    std::string_view field = inside_quotes(out.fields[k]);
    if (next > first_line + 1 && swallows_rows(field, separator)) return false;
    if (field.find('"') != kNowhere || field.find('\n') != kNowhere)
      field = out.unquoted.emplace_back(with_plain_quotes(field));
    out.fields[k] = trim(field);
  }
  out.sizes.push_back(static_cast<int>(out.fields.size() - first_field));
  return true;
}

}  // namespace

Records split_records(const std::vector<Line>& lines, char separator) {
  Records out;
  for (std::size_t next = 0; next < lines.size() && out.unclosed == 0;) {
    out.lines.push_back(lines[next].number);
    if (!add_record(lines, next, separator, out)) out.unclosed = out.lines.back();
  }
  return out;
}

}  // namespace agreemix
