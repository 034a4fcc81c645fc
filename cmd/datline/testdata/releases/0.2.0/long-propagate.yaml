# The store holds a checkpoint of the stage long.
stages:
  sphere: {kind: grid, points: 32}
  graph: {kind: instance, spins: 200, coupling: plus_minus}
  long: {kind: propagate, needs: [graph, sphere], T: 0.3, H: 0.1, max_steps: 1500}
