sources += files('caching.c', 'codec.c', 'cost.c', 'cutting.c', 'direction.c', 'disk.c',
  'horizon.c', 'order.c', 'plan.c', 'schedule.c', 'shares.c', 'states.c', 'traffic.c')
