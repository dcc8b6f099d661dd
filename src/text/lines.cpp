#include "text/lines.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <string>

namespace agreemix {
namespace {

bool has_prefix(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

bool has_digit(std::string_view text) { return std::any_of(text.begin(), text.end(), is_digit); }

bool counts_as_empty(std::string_view line) {
  line = trim(line);
  if (has_prefix(line, "```")) {
    return std::all_of(line.begin() + 3, line.end(),
                       [](unsigned char each) { return std::isalnum(each) != 0 || each == '_'; });
  }
  if (has_prefix(line, "\"sep=")) line.remove_prefix(1);
  // The separator may be a tab or a space, which was trimmed.
  return line.empty() || (has_prefix(line, "sep=") && (line.size() <= 5 || line.substr(5) == "\""));
}

// The lines that show how the fields are separated.
std::vector<std::string_view> telling_lines(const std::vector<Line>& lines) {
  std::size_t first = 0;
  for (std::size_t k = 0; k < std::min<std::size_t>(lines.size(), 200); ++k) {
    if (has_prefix(lines[k].text, "endheader")) first = k + 1;
  }
  // A frame without data can be its number alone, and most of a file can be such frames.
  std::vector<std::string_view> all;
  std::vector<std::string_view> wide;
  for (std::size_t k = first; k < lines.size(); ++k) {
    all.push_back(lines[k].text);
    if (trim(all.back()).find_first_not_of("0123456789.") != std::string_view::npos)
      wide.push_back(all.back());
  }
  return std::any_of(wide.begin(), wide.end(), has_digit) ? wide : all;
}

// A quoted value becomes a zero, so that no separator inside it is counted.
std::string without_quoted(std::string_view line) {
  std::string out(line);
  for (auto open = out.find('"'); open != std::string::npos; open = out.find('"', open)) {
    const auto close = out.find('"', open + 1);
    if (close == std::string::npos) break;
    out.replace(open, close + 1 - open, "0");
  }
  out.erase(out.find_last_not_of(' ') + 1);
  return out.erase(0, out.find_first_not_of(' '));
}

// The starts of up to 200 evenly spaced lines; only those with a digit, if any has one.
std::vector<std::string> sample_lines(const std::vector<std::string_view>& lines) {
  const std::size_t size = std::min<std::size_t>(lines.size(), 200);
  const double step =
      size > 1 ? static_cast<double>(lines.size() - 1) / static_cast<double>(size - 1) : 0;
  std::vector<std::string> sample(size);
  for (std::size_t k = 0; k < size; ++k) {
    sample[k] = without_quoted(lines[std::lround(static_cast<double>(k) * step)].substr(0, 5000));
  }
  const auto wordy = std::partition(sample.begin(), sample.end(), has_digit);
  if (wordy != sample.begin()) sample.erase(wordy, sample.end());
  return sample;
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto blank = [](char each) { return each == ' ' || each == '\t'; };
  while (!text.empty() && blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && blank(text.back())) text.remove_suffix(1);
  return text;
}

bool is_plain_ascii(std::string_view text) {
  std::array<unsigned char, 256> plain{};
  for (unsigned char each = ' '; each <= '~'; ++each) plain[each] = 1;
  plain['\n'] = plain['\t'] = plain['\r'] = 1;
  return std::all_of(text.begin(), text.end(),
                     [&](unsigned char each) { return plain[each] != 0; });
}

std::vector<Line> filled_lines(std::string_view text, int skip) {
  std::vector<Line> lines;
  std::size_t start = 0;
  for (int number = 1; start < text.size(); ++number) {
    std::size_t end = start;
    while (end < text.size() && text[end] != '\n' && text[end] != '\r') ++end;
    const std::string_view line = text.substr(start, end - start);
    if (number > skip && !counts_as_empty(line)) lines.push_back({line, number});
    start = end + (text.substr(end, 2) == "\r\n" ? 2 : 1);
  }
  return lines;
}

char find_separator(const std::vector<Line>& lines) {
  // Commas come late because they can be decimal marks too.
  constexpr std::array<char, 5> kSeparators{'\t', ';', '|', ',', ' '};
  const std::vector<std::string> sample = sample_lines(telling_lines(lines));
  char commonest = ',';
  std::size_t most = 0;
  for (const char separator : kSeparators) {
    const std::size_t found = std::count_if(sample.begin(), sample.end(), [&](const auto& line) {
      return line.find(separator) != std::string::npos;
    });
    if (2 * found > sample.size() && separator != ' ') return separator;
    if (found > most) commonest = separator;
    most = std::max(most, found);
  }
  return commonest;
}

}  // namespace agreemix
