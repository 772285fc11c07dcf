format_version: '2.0'
# check: => error "`input_files` must name a file"
