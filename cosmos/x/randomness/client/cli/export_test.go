package cli

// OnThisMachine only reads its text, so a test of it connects to nothing.
var OnThisMachine = onThisMachine
