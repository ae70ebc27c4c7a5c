def flows_of(n): return n._flows
