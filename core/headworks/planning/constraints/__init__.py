"""One function for each family of constraints. docs/model.md has the equations."""

from headworks.planning.constraints import annual, demands, goals, mains, network, reservoirs, special

# In the order of building: later ones use the variables of earlier ones.
FAMILIES = (
    network.move_water,
    network.draw_from_sources,
    network.pump_from_aquifers,
    network.spill_at_outlets,
    network.limit_throughput,
    demands.meet_demands,
    demands.lend_seasonal_storage,
    reservoirs.carry_storage,
    reservoirs.lose_to_air_and_ground,
    reservoirs.keep_dead_storage,
    network.balance_nodes,
    annual.limit_annual_draw,
    annual.limit_net_pumpage,
    special.share_dual_purpose_wells,
    special.limit_shares,
    special.require_local_production,
    special.follow_rules,
    mains.split_into_conditions,
    mains.set_heads,
    mains.run_pump_stations,
    mains.balance_heads,
    goals.aim_at_levels,
    goals.aim_at_storage,
    goals.rank_cells,
    goals.stay_near_approved,
    goals.measure_backflow,
)
