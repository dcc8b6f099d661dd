// The lines of a text file, and the character that separates their fields.
#ifndef AGREEMIX_TEXT_LINES_H
#define AGREEMIX_TEXT_LINES_H

#include <string_view>
#include <vector>

namespace agreemix {

struct Line {
  std::string_view text;
  int number;  // in the file, from 1
};

inline bool is_digit(char character) { return character >= '0' && character <= '9'; }

// Without the spaces and tabs at its ends.
std::string_view trim(std::string_view text);

// Whether the text has only printable ASCII characters, tabs and line ends, and so needs no
// decoding.
bool is_plain_ascii(std::string_view text);

// The lines that have any content, after the first `skip`. Excel's hint of the separator and the
// fences around pasted text count as empty.
std::vector<Line> filled_lines(std::string_view text, int skip);

// A tab, semicolon, bar, comma or space.
char find_separator(const std::vector<Line>& lines);

}  // namespace agreemix

#endif
