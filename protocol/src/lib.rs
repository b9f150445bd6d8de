//! What is on a SAS wire: addresses, primitives, address frames and SMP frames.
