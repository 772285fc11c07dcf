input_files: ../clean.c
properties: [a, b}
# check: => error @2
