# Everyone knows this password. For servers of your own, create the Secret yourself.
apiVersion: v1
kind: Secret
metadata:
  name: redis-auth
stringData:
  password: only-for-a-trial
