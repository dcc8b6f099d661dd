# The rules by which check_study() tells a faulty curve. ?check_study states them.
#
# `curves` holds one `by` group's figures from src/screen/, as matrices with a row for each recording or curve and a
# column for each method. A fault is a table of `cell`s in those matrices, with the `problem`, the method that the cell
# was compared with (`against`), and a `size` whose meaning depends on the problem.

unit_factors <- c(radians = 180 / pi, g = 9.80665, ten = 10, hundred = 100, thousand = 1000)

new_faults <- function(cells, problem, size, against = NA_integer_) {
  if (is.logical(cells)) cells <- which(cells)
  each <- function(values) if (length(values) == 1) rep(values, length(cells)) else values[cells]
  if (length(cells) > 0) {
    new_table(list(cell = cells, problem = each(problem), size = each(size), against = each(against)))
  }
}

# A row for each cell at fault. The first rule that a cell meets explains it best, except that a shift is named too.
find_faults <- function(study, curves) {
  # Of two equal groups in different units, the larger values are taken as usual.
  known <- if (is.null(study[["reference"]])) curves$sd else curves$sd[, match(study$reference, study$methods)]
  known <- sort(known[which(known > 0)])
  if (length(known) == 0) {
    return(NULL)
  }
  usual <- known[length(known) %/% 2 + 1]
  curves$anchor <- choose_anchors(study, curves, usual)
  curves$against <- curves$anchor + 0 * curves$sd
  curves <- c(curves, cpp_match_curves(curves$time, curves$values, curves$starts, curves$anchor))
  curves$fit <- pmax(abs(curves$correlation), ifelse(curves$count > 250, pmax(curves$highest, -curves$lowest), 0),
    na.rm = TRUE
  )
  faults <- rbind(
    wrap_faults(curves), plateau_faults(curves),
    if (ncol(curves$sd) > 1) paired_scale_faults(curves) else lone_scale_faults(curves, usual)
  )
  faults <- faults[!duplicated(faults$cell), ]
  unusable <- faults$cell[faults$problem != "unit"]
  others <- if (ncol(curves$sd) > 1) alignment_faults(study, curves, unusable) else lone_sign_faults(study, curves)
  rbind(faults, others[!others$cell %in% unusable, ])
}

# For each row, the method that the others are compared with: the reference or else the first, of those that look sound.
choose_anchors <- function(study, curves, usual) {
  sound <- abs(log(curves$sd / usual)) < log(5) & curves$roughness < 0.7 & curves$period == 0
  trusted <- col(sound) %in% match(study[["reference"]], study$methods)
  priority <- (sound %in% TRUE) * (1 / col(sound) + trusted)
  ifelse(rowSums(priority) > 0, max.col(priority, "first"), NA_integer_)
}

at_anchor <- function(curves, figure) curves[[figure]][cbind(seq_along(curves$anchor), curves$anchor)]

# One method may also count from 0 to 360 where another counts from -180 to 180.
wrap_faults <- function(curves) {
  turned <- abs(abs(curves$mean - at_anchor(curves, "mean")) - 360) < 20 & curves$fit > 0.8 &
    curves$low >= -360 & curves$high <= 360 & at_anchor(curves, "low") >= -360 & at_anchor(curves, "high") <= 360
  new_faults(curves$period > 0 | turned, "wrapped", ifelse(curves$period > 0, curves$period, 360))
}

plateau_faults <- function(curves) {
  longest <- pmax(curves$extreme_run, curves$inner_run) / curves$count
  constant <- curves$sd == 0
  # A stretch that another method has too is no fault of a sensor, and neither is a force plate's zero in the air.
  alone <- rowSums(longest >= apply(longest, 1, max, 0, na.rm = TRUE) / 2 | constant, na.rm = TRUE) <= 1
  zero <- curves$extreme_value == 0 & curves$extreme_run >= 4
  expected <- zero & rep(colMeans(zero, na.rm = TRUE) > 0.5, each = nrow(zero))
  clipped <- curves$extreme_abrupt & curves$extreme_run >= pmax(4, 2 * curves$inner_run + 1) & !expected
  stuck <- curves$inner_abrupt & curves$inner_run >= pmax(10, 0.1 * curves$count)
  rbind(
    new_faults(constant & rowSums(!constant, na.rm = TRUE) + (ncol(constant) == 1) > 0, "flat", curves$count),
    new_faults(stuck & alone, "flat", curves$inner_run), new_faults(clipped & alone, "clipped", curves$extreme_value)
  )
}

paired_scale_faults <- function(curves) {
  ratio <- at_anchor(curves, "sd") / curves$sd
  matches <- pmax(curves$fit, curves$highest, na.rm = TRUE) > 0.8
  noise <- curves$roughness > 0.7 & at_anchor(curves, "roughness") < 0.2 & curves$fit < 0.5
  unit <- abs(log(ratio)) > log(5) & matches & stands_out(ratio)
  # A weak match in the unit that most of the method's other curves have is that unit too.
  for (method in which(colMeans(unit[!is.na(ratio[, 1] + ratio[, 2]), , drop = FALSE], na.rm = TRUE) > 0.5)) {
    unit[, method] <- unit[, method] | abs(log(ratio[, method] / stats::median(ratio[, method], na.rm = TRUE))) < log(3)
  }
  rbind(
    new_faults(noise, "dead", curves$roughness, curves$against), new_faults(unit, "unit", ratio, curves$against),
    new_faults(ratio > 10 & stands_out(ratio), "flat", -ratio, curves$against)
  )
}

# Where sound curves differ much in size, a large ratio is no sign of a fault. It must be six robust SDs from 1.
stands_out <- function(ratio) {
  sizes <- log(ratio)
  spread <- apply(sizes, 2, function(own) stats::mad(own[which(abs(own) < log(5) & own != 0)]))
  abs(sizes) > 6 * replace(spread, is.na(spread), 0)[col(sizes)]
}

# People differ in their range of movement, so with one method only a very large factor points to a unit.
lone_scale_faults <- function(curves, usual) {
  ratio <- usual / curves$sd
  noise <- curves$roughness > 0.7 & stats::median(curves$roughness, na.rm = TRUE) < 0.2
  rbind(
    new_faults(noise, "dead", curves$roughness),
    new_faults(abs(log(ratio)) > log(25) & stands_out(ratio), "unit", ratio)
  )
}

# Signs and shifts: of a whole method by the rules of check_alignment(), and of single curves where nine curves in ten
# match the other method once they are turned or moved.
alignment_faults <- function(study, curves, unusable) {
  curves$fit[unusable] <- NA
  best <- replace(
    pmax(curves$fit, curves$highest, na.rm = TRUE), c(unusable, which(col(curves$sd) == curves$anchor)), NA
  )
  reliable <- apply(best, 2, stats::quantile, 0.1, na.rm = TRUE)[col(best)] > 0.9
  beats <- function(one, other) 1.01 - one < (1.01 - other) / 2
  opposed <- reliable & (curves$correlation < -0.7 & !beats(curves$highest, -curves$correlation) |
    curves$count > 250 & curves$lowest < -0.9 & beats(-curves$lowest, curves$highest))
  shifted <- reliable & curves$highest > 0.9 & !(1 - curves$highest > (1 - curves$correlation) / 4) %in% TRUE
  opposed[unusable] <- FALSE
  whole <- whole_method_faults(study, curves)
  single <- rbind(
    with_sign_blamed(
      new_faults(opposed, "sign", pmin(curves$correlation, curves$lowest, na.rm = TRUE), curves$against),
      study, curves
    ),
    new_faults(shifted & !opposed %in% TRUE, "shift", curves$lag, curves$against)
  )
  # Where single curves show the fault, the others of their method are sound.
  named <- function(faults) paste(faults$problem, col(curves$sd)[faults$cell])
  partial <- names(which(table(named(single)) < 0.75 * nrow(curves$sd)))
  faults <- rbind(whole[!named(whole) %in% partial, ], single)
  faults[!duplicated(paste(faults$cell, faults$problem)), ]
}

whole_method_faults <- function(study, curves) {
  anchor <- which.max(tabulate(curves$anchor))
  stack_tables(lapply(setdiff(seq_len(ncol(curves$sd)), anchor), function(method) {
    found <- align_methods(study, study$methods[c(anchor, method)], curves$first_units, curves$sizes)
    cells <- col(curves$sd) == method & !is.na(curves$sd)
    rbind(
      new_faults(cells & found$flipped, "sign", found$correlation, anchor),
      new_faults(cells & found$delayed, "shift", found$delay, anchor)
    )
  }))
}

# Each curve's correlation with the mean shape of the `sound` ones.
shape_likeness <- function(study, curves, method, rows, sound) {
  shapes <- paired_curves(study, study$methods[c(method, method)], curves$first_units[rows], curves$sizes[rows])$a
  shapes <- scale(shapes)
  c(stats::cor(shapes, rowMeans(shapes[, sound, drop = FALSE])))
}

# Of two opposed curves, the anchor's is at fault if it is opposed to that method's other curves too.
with_sign_blamed <- function(faults, study, curves) {
  row <- row(curves$sd)[faults$cell]
  for (anchor in setdiff(faults$against, match(study[["reference"]], study$methods))) {
    rows <- which(curves$anchor == anchor)
    if (all(rows %in% row)) next
    odd <- rows[which(shape_likeness(study, curves, anchor, rows, !rows %in% row) < -0.7)]
    turned <- which(row %in% odd)
    faults$against[turned] <- col(curves$sd)[faults$cell[turned]]
    faults$cell[turned] <- row[turned] + (anchor - 1) * nrow(curves$sd)
  }
  faults
}

# With one method, curves of one shape and much the same size that fall into two opposed groups. The smaller is named.
lone_sign_faults <- function(study, curves) {
  rows <- which(!is.na(curves$anchor))
  if (length(rows) < 8 || stats::sd(log(curves$sd[rows])) > 0.35) {
    return(NULL)
  }
  like_first <- shape_likeness(study, curves, 1, rows, 1) > 0
  likeness <- shape_likeness(study, curves, 1, rows, like_first == (mean(like_first) >= 0.5))
  if (isTRUE(stats::quantile(abs(likeness), 0.1, na.rm = TRUE) > 0.85)) {
    new_faults(rows[which(likeness < -0.7)], "sign", replace(curves$sd, rows, likeness))
  }
}
