// Splits lines into fields. Libraries mend faulty quotes by guessing, and do not say on which line
// a row began, which every message about a file needs.
#ifndef AGREEMIX_TEXT_RECORDS_H
#define AGREEMIX_TEXT_RECORDS_H

#include <deque>
#include <string>

#include "text/lines.h"

namespace agreemix {

// A record is a line, or several if a quoted field runs over them.
struct Records {
  std::vector<std::string_view> fields;  // of one record after another, trimmed and unquoted
  std::vector<int> sizes;                // how many fields each record has
  std::vector<int> lines;                // the line on which each starts
  int unclosed = 0;                      // the line of a quote that is not closed, if there is one
  std::deque<std::string> unquoted;      // holds the fields that are not a part of the text
};

// If the `separator` is a space, any run of spaces and tabs separates two fields.
Records split_records(const std::vector<Line>& lines, char separator);

}  // namespace agreemix

#endif
