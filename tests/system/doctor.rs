//! `doctor` on homes that were copied, restored, moved or edited.
