//! Sequentialization, machine code and linking.
