# Simulates data/lunge.rda. Run from the top of the source tree, with agreemix installed.

joint <- function(name, peak, bias, spread, seed) {
  hump <- function(frame) sin(pi * frame / 100)
  curves <- agreemix::simulate_curves(
    design = c(athlete = 9, session = 2, trial = 3), bias = bias,
    sd = list(
      athlete = function(frame) spread * (0.8 + 2.4 * hump(frame)),
      session = function(frame) spread * (0.5 + 1.1 * hump(frame)),
      trial = function(frame) spread * (0.6 + 0.8 * hump(frame))
    ),
    smoothness = c(0.2, 0.12, 0.08), noise = 0.5 * spread, ar = c(1.3, -0.55), ma = 0.4,
    signal = function(frame) 8 + peak * hump(frame)^2,
    signal_sd = function(frame) 2 + 0.08 * peak * hump(frame),
    methods = c("marker", "markerless"), seed = seed
  )
  data.frame(curves[c("athlete", "session", "trial")],
    joint = factor(name, c("hip", "knee", "ankle")), system = curves$method, frame = curves$time,
    angle = round(curves$value, 2)
  )
}

lunge <- rbind(
  joint("hip", 75, function(frame) -9 * sin(pi * frame / 100)^2 + 2 * sin(pi * frame / 50), 1, 1),
  joint("knee", 95, function(frame) 3 * sin(pi * frame / 100)^2 - 1, 0.8, 2),
  joint("ankle", 22, function(frame) 1.5 * sin(pi * frame / 50), 0.6, 3)
)
save(lunge, file = "data/lunge.rda", compress = "xz")
