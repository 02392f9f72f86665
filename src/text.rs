//! Text from a file or a node, made safe to print.
