/**:
  ros__parameters:
    configuration: 2A1G
    use_sim_time: true
    output_rate: 20
    antenna_offset: [1, 0, 1.5]
