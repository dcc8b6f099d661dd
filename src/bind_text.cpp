// Reads plain numbers from a file's bytes, without making a string of each.
#include <Rcpp.h>

#include <string>
#include <vector>

namespace {

// Reads a file's bytes from one place on.
class Cursor {
 public:
  Cursor(const Rcpp::RawVector& bytes, int from) : text_(bytes.begin() + from, bytes.end()) {}

  bool ended() const { return at_ >= text_.size(); }

  bool take(char wanted) {
    const bool found = text_[at_] == wanted;
    if (found) ++at_;
    return found;
  }

  // Such as -1.5e3, and no other spelling.
  bool take_number(double& value) {
    const char* start = &text_[at_];
    take('-');
    const bool zero = text_[at_] == '0';
    const int whole = digits();
    could_be_code = could_be_code || (zero && whole > 1) || whole > 15;
    if (whole == 0 || (take('.') && digits() == 0)) return false;
    if (take('e') || take('E')) {
      if (!take('-')) take('+');
      if (digits() == 0) return false;
    }
    // R's own conversion gives the last digit that as.numeric() does. It looks for the string's
    // end.
    field_.assign(start, static_cast<const char*>(&text_[at_]));
    value = R_strtod(field_.c_str(), nullptr);
    return true;
  }

  bool could_be_code = false;

 private:
  int digits() {
    int count = 0;
    for (; text_[at_] >= '0' && text_[at_] <= '9'; ++at_) ++count;
    return count;
  }

  std::string text_;
  std::string field_;
  std::size_t at_ = 0;
};

}  // namespace

// The `values`, row after row, if the bytes after the first `from` are whole lines of so many plain
// numbers, and whether one of them `could_be_code`. Otherwise an empty list.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_plain_numbers(const Rcpp::RawVector& bytes, int from, char separator, int columns) {
  if (from < 0 || from > bytes.size()) return {};
  Cursor cursor(bytes, from);
  std::vector<double> values;
  while (!cursor.ended()) {
    for (int column = 0; column < columns; ++column) {
      if (column > 0 && !cursor.take(separator)) return {};
      if (!cursor.take_number(values.emplace_back())) return {};
    }
    cursor.take('\r');
    if (!cursor.take('\n')) return {};
  }
  return Rcpp::List::create(Rcpp::Named("values") = values,
                            Rcpp::Named("could_be_code") = cursor.could_be_code);
}
