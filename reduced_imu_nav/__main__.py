"""`python -m reduced_imu_nav` is the `reduced-imu-nav` command."""

from .cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
