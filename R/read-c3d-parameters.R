# The header and the parameters of a C3D file, as the format's user guide at c3d.org defines them.

# The second byte is a key, and the first points to the parameters, which name one of three processors.
is_c3d <- function(bytes) {
  length(bytes) > 512 && bytes[2] == 0x50 && bytes[1] > 1 && any(bytes[3:24] == 0) && !is.na(c3d_processor(bytes))
}

c3d_processor <- function(bytes) {
  c("Intel", "DEC", "SGI")[match(as.integer(bytes[512 * (as.integer(bytes[1]) - 1) + 4]), 84:86)]
}

c3d_integers <- function(bytes, processor) {
  readBin(bytes, "integer", length(bytes) %/% 2, size = 2, endian = if (processor == "SGI") "big" else "little")
}

# DEC stores a float's two words in the other order, with an exponent that is larger by 2.
c3d_floats <- function(bytes, processor) {
  if (processor == "DEC") bytes <- c(matrix(bytes, 4)[c(3, 4, 1, 2), ])
  values <- readBin(
    bytes, "double", length(bytes) %/% 4,
    size = 4, endian = if (processor == "SGI") "big" else "little"
  )
  if (processor == "DEC") values / 4 else values
}

unsigned <- function(words) words + 65536 * (words < 0)

c3d_header <- function(bytes) {
  processor <- c3d_processor(bytes)
  words <- unsigned(c3d_integers(bytes[1:512], processor))
  floats <- function(word, count = 1) c3d_floats(bytes[2 * (word - 1) + seq_len(4 * count)], processor)
  events <- if (isTRUE(words[151] <= 18)) words[151] else 0
  list(
    processor = processor, points = words[2], analog_words = words[3], first = words[4], last = words[5],
    scale = floats(7), data_block = words[9], samples = words[10], rate = floats(11),
    event_times = floats(153, events), event_labels = c3d_strings(bytes[396 + seq_len(4 * events)], 4)
  )
}

c3d_strings <- function(bytes, width) {
  bytes[bytes == 0] <- charToRaw(" ")
  text <- vapply(split(bytes, (seq_along(bytes) - 1) %/% width), rawToChar, "", USE.NAMES = FALSE)
  legacy <- !validUTF8(text)
  text[legacy] <- iconv(text[legacy], "CP1252", "UTF-8", sub = "?")
  trimws(as_utf8(text))
}

# A list of the values, with names such as "POINT:RATE". Groups and parameters may come in any order.
c3d_parameters <- function(bytes, header, file) {
  start <- 512 * (as.integer(bytes[1]) - 1)
  data <- 512 * (header$data_block - 1)
  section <- bytes[(start + 5):min(if (data > start) data else Inf, start + 512 * 255, length(bytes))]
  records <- list()
  place <- 0
  while (place + 4 <= length(section) && section[place + 1] != 0 && section[place + 2] != 0) {
    record <- c3d_record(section, place, header$processor) %||%
      fail("file", "{.file {file}} is damaged: its parameters cannot be read. Export it again.")
    records[[length(records) + 1]] <- record
    if (is.na(record$following)) break
    place <- record$following
  }
  ids <- vapply(records, `[[`, 0, "id")
  names <- vapply(records, `[[`, "", "name")
  stats::setNames(lapply(records, `[[`, "value"), paste(names[match(-ids, ids)], names, sep = ":"))[ids > 0]
}

# The group or parameter that starts after `place`, or NULL if it does not fit the section. A group's `id` is negative.
c3d_record <- function(section, place, processor) {
  signed <- function(at) (as.integer(section[at]) + 128) %% 256 - 128
  # A negative length only says that the parameter is locked.
  link <- place + 2 + abs(signed(place + 1))
  if (link + 2 > length(section)) {
    return(NULL)
  }
  distance <- unsigned(c3d_integers(section[link + 1:2], processor))
  record <- list(
    name = toupper(c3d_strings(section[(place + 3):link], 128)), id = signed(place + 2),
    following = if (distance > 0) link + distance else NA
  )
  if (record$id < 0) {
    return(if (!isTRUE(record$following > length(section))) record)
  }
  type <- signed(link + 3)
  shape <- as.integer(section[link + 4 + seq_len(as.integer(section[link + 4]))])
  start <- link + 4 + length(shape)
  if (!type %in% c(-1, 1, 2, 4) || start + abs(type) * prod(shape) > length(section)) {
    return(NULL)
  }
  stored <- section[start + seq_len(abs(type) * prod(shape))]
  c(record, list(value = switch(as.character(type),
    `-1` = c3d_strings(stored, c(shape, 1)[1]),
    `1` = as.integer(stored),
    `2` = c3d_integers(stored, processor),
    `4` = c3d_floats(stored, processor)
  )))
}

# A parameter's values, which go on in LABELS2 and so on after 255 of them.
c3d_values <- function(parameters, name) {
  unlist(parameters[intersect(paste0(name, c("", 2:257)), names(parameters))], use.names = FALSE)
}

c3d_text <- function(parameters, name, count = NULL) {
  text <- as.character(c3d_values(parameters, name))
  if (is.null(count)) text else c(text, character(count))[seq_len(count)]
}

# NULL unless the parameter is a number. Counts are never negative, so stored integers are read without a sign.
c3d_number <- function(parameters, name, count = FALSE) {
  value <- parameters[[name]][1]
  if (is_number(value)) if (count && is.integer(value)) unsigned(value) else value
}

# A frame's number beyond 65,535 is stored as two words.
c3d_long_number <- function(parameters, name) {
  words <- parameters[[name]]
  if (is_numbers(words) && length(words) == 2) sum(unsigned(words) * c(1, 65536))
}
