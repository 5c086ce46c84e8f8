//! Model problems with faults and fractures.
