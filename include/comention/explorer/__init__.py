"""The explorer page inside Airflow's UI."""
