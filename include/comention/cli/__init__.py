"""The commands and the Airflow launcher."""
