# A partial match can read the wrong element without a word.
withr::local_options(warnPartialMatchDollar = TRUE, warnPartialMatchAttr = TRUE, .local_envir = teardown_env())

# A progress bar is a message, and must not appear only because the machine is busy.
withr::local_options(cli.progress_show_after = Inf, .local_envir = teardown_env())
