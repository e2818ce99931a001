version: 2
name: ccsds-telecommand
summary: CLTUs with the BCH (63,56) code
source: CCSDS 231.0-B
options:
  randomise:
    help: add the telecommand randomiser's sequence to the data
    choices: [false, true]
  correct:
    help: correct one error in a block; else only detect, up to three
    choices: [false, true]
    default: true
frame_bytes: {max: 1029}  # the longest transfer frame, of 1,024 bytes, fills 147 blocks of 7
frame:
  - tc-codeblocks: {randomise: $randomise, correct: $correct}
framer: cltu
