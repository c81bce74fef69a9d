# R's side of contenders.py: Rscript contenders.R GROUPS THREADS CORRELATION
suppressMessages(library(WGCNA))
arguments <- as.numeric(commandArgs(TRUE)[1:2])
sets <- lapply(seq_len(arguments[1]), function(group) {
  values <- scan(as.character(group), na.strings = "nan", quiet = TRUE)
  list(data = matrix(values, nrow = length(readLines(as.character(group))), byrow = TRUE))
})
allowWGCNAThreads(arguments[2])
seconds <- system.time(found <- blockwiseConsensusModules(
  sets, maxBlockSize = 50000, power = 6, minModuleSize = 30, deepSplit = 2, pamRespectsDendro = FALSE,
  mergeCutHeight = 0.25, minKMEtoStay = 0, reassignThresholdPS = 0, sampleForCalibration = FALSE,
  corType = commandArgs(TRUE)[3], numericLabels = TRUE, nThreads = arguments[2], verbose = 0
))[["elapsed"]]
write(seconds, "seconds")
write(found$colors, "labels", ncolumns = 1)
