builtin_interfaces/Time stamp
uint16 state
