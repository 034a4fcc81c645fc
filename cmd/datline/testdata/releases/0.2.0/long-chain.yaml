# The store holds a checkpoint of the stage long.
stages:
  sphere: {kind: grid, points: 32}
  equilibrium: {kind: equilibrate, needs: sphere, T: 0.3, H: 0.25, population: 100}
  long: {kind: lyapunov, needs: equilibrium, method: chain, steps: 2000}
