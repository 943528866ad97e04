"""Which vehicle visits which store, when and with what: Cui, Long, Qi and Zhang (2022), and beyond."""
