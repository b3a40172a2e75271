//! Canaries, stack probes, branch protection and fortified calls.
