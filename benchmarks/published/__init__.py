"""The papers' computed figures, drawn again, and each number that their text states beside ours."""
