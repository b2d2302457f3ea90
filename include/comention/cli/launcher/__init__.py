"""Running Airflow on a home, and driving it through its REST API."""
