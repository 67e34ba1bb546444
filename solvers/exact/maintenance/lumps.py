def close_gap(problem, goal, groups, standing, budget):
    return standing
