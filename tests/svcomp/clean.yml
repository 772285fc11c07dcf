format_version: '2.0'
input_files: 'clean.c'
properties:
  - property_file: properties/valid-memsafety.prp
    expected_verdict: true
  - property_file: properties/valid-memcleanup.prp
    expected_verdict: true
  - property_file: properties/unreach-call.prp
    expected_verdict: true
options:
  language: C
  data_model: LP64

# check: --property properties/valid-memsafety.prp => safe "sv-comp: true"
# check: --property properties/valid-memcleanup.prp => safe "sv-comp: true"
# check: --property properties/unreach-call.prp => safe "sv-comp: true"
