input_files: ../clean.c
options:
  data_model: LLP64
# check: => error @3 "ILP32 or LP64"
